"""Sheets of other layouts, rearranged into a row for each operation, changeover, shift or holiday."""
