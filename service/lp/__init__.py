"""The lp feature."""
