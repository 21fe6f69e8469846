"""What a problem may hold: its schema, its validation and its builder."""
