"""What a planner asks of a plan: why an order is late, when one can be promised, and what would help."""
