"""What a planner has changed by hand in a written plan."""
