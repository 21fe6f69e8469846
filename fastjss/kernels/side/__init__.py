"""Side constraints, for any shop: resources, links between jobs, waits, transport and blocking."""
