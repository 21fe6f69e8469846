"""Problems and plans as CSV files, workbooks and data frames."""
