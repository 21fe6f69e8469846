"""Pareto fronts: the search, its archive, and the files and the plot of a front."""
