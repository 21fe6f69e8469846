"""Dominance between points, and the steps of random walks along a Pareto front."""
