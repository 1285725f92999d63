"""The kernels of the partitioned dual simplex. docs/solver.md walks through them."""
