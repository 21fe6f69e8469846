"""Problems, schedules and the feasibility check. NumPy only."""
