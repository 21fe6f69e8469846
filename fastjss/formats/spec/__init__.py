"""What a problem may hold: its schema and its validation, and problems made by a rule."""
