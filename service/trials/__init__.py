"""Trials: a mill solved with edits that are not saved, leaving no job and nothing on disk."""
