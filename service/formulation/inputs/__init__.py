"""What a user gives: its schemas, its validation, and the same as arrays."""
