"""An extension under which no worker starts, in the way that the variable BREAKAGE names."""
