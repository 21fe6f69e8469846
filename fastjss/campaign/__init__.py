"""Many runs: plans, executors, the result store, statistics and sweeps."""
