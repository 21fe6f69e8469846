"""Large due-date shops: price the machines' time, then plan from left to right with the prices as a guide."""
