"""The genetic algorithm and the particle swarm, on islands."""
