"""The workbench: a page at /app that is a client of the API and nothing more."""
