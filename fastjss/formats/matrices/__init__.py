"""Matrices of times and machines, as other scheduling programs save them."""
