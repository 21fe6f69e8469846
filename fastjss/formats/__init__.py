"""Files, tables and builders, to and from the model."""
