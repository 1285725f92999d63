"""One module for each kind of constraint: the rows that it adds, and how their solution is read."""
