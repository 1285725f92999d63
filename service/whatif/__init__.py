"""What-if questions about a solved job: revisions, scenarios, sweeps and worth."""
