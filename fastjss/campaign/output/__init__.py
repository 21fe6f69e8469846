"""A campaign's tables, statistics and charts."""
