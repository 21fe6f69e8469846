"""Benchmark instances and the studies' cases, shipped as data."""
