"""The premixes feature."""
