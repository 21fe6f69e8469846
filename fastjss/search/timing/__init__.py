"""New times for a plan whose order stays."""
