"""One module for each kind of limit. Each adds its rows to the draft and reads its own results."""
