"""The answers of `explain`, `promise` and `suggest` in words and tables."""
