"""Stored mills: their specifications, their jobs, and the formulas they have in production."""
