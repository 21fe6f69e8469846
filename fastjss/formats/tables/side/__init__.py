"""Resources, links, waits, transport and blocking in tables."""
