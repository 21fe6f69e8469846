"""Measurements against the project's targets. None of this is installed."""
