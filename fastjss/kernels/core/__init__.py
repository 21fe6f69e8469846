"""The shop's records, its calendar, the placement steps, the precedence graph and the objective."""
