"""A valid job as the solver's problem."""
