"""Decoders, populations, local search and budgets."""
