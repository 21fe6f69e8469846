"""Spreadsheet files to grids of cells and back, whatever the cells mean."""
