"""Reports: a job's result becomes a `Report` of tables and charts, which a writer makes a file."""
