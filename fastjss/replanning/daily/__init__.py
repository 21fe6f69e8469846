"""Rescheduling from day to day: an edited order book, progress from the floor, and a new plan that moves little."""
