"""The operators of the genetic algorithm and of the particle swarm, and the slack mutation."""
