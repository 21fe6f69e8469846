"""A grid as named columns: its header, its rows of data and the value of each cell."""
