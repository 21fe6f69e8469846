"""Dispatching rules and the studies' constructions."""
