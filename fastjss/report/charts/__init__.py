"""The parts of Gantt charts: rows, labels, the time axis, printed pages and the data of the interactive chart."""
