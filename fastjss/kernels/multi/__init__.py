"""Tabu search for the makespan where work holds several things at once, or waits for other jobs."""
