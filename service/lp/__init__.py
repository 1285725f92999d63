"""General linear programs as jobs, their other forms, and any job's model as MPS."""
