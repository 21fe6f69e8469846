"""Predictive plans, breakdown simulation and rescheduling."""
