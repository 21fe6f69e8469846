"""Searches for shops with resources, links, waits, transport or blocking."""
