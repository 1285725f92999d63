"""The integer search for mixes that a mill can weigh."""
