"""What-if sweeps: one problem, changed along axes."""
