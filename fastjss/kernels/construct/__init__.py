"""Plans built from nothing: dispatching, look-ahead, active and ranked generation, and ADMM."""
