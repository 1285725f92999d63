"""A kind of job that lasts, and fails, exactly as a test tells it to."""
