"""The report of a ration job."""
