"""What the numpy methods share: scaling, factors, the primal descent and interval programs."""
