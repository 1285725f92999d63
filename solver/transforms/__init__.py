"""Other forms of a linear program, each with the way back to the original's answer."""
