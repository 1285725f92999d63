"""A solution read back in the user's terms."""
