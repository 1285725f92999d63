"""The reports of the what-if jobs, which take their names and units from the earlier job."""
