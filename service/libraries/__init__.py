"""Stored, versioned ingredient libraries."""
