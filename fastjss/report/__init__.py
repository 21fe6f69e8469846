"""Tables, Gantt charts and HTML pages."""
