"""Real millmix processes and databases for tests."""
