"""A valid job as the solver's problem, and the way back from a solution to each of its limits."""
