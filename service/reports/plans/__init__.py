"""The report of a plan over periods."""
