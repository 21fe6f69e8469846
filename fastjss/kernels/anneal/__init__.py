"""Simulated annealing for the whole model: its moves, their undoing and their retiming."""
