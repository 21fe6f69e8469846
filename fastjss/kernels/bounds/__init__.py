"""Lower bounds: one-job and one-machine relaxations, edge finding and Lagrangian relaxation."""
