"""The feasibility check and the objective terms. It shares no code with the kernels."""
