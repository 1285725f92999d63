"""Saving a solved ration into a library, as an ingredient of other rations."""
