"""The report of a general LP."""
