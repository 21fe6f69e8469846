"""An order book, as one table or as the sheets of a workbook, into a problem."""
