"""A solved model as the job's result: its schema, its totals, its warnings and its views."""
