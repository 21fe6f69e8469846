"""Large due-date shops: Lagrangian prices of machine time, and dispatching and annealing guided by them."""
