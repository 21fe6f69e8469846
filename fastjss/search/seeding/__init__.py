"""Starting plans for our searches and for users' own, and the rules as methods."""
