"""Timing a plan again after edits by hand."""
