"""One file a method. Each exposes `solve(problem, options) -> Candidate`."""
