"""Tables, pictures and pages for predictions, simulations and reschedules."""
