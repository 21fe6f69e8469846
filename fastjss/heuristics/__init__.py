"""Dispatching rules, constructions, and the seeds that they make for searches."""
