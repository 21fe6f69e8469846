"""Lower bounds: relaxations and edge finding."""
