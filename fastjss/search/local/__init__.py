"""Local search: tabu search, annealing, their pools and windows, and the choice among them."""
