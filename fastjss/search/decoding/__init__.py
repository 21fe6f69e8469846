"""Rows of keys or job numbers: their columns, their checks and the public decoder."""
