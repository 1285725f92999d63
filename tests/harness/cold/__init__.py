"""Workers that load the kernels only when a job needs them, and so start in half the time."""
