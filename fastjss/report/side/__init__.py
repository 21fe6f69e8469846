"""What resources, links, waits, transport and blocking add to tables, charts and pages."""
