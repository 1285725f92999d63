"""The commands for people at a terminal: import, solve, jobs and example."""
