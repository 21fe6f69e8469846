"""Plans built from nothing: dispatching, the studies' constructions and relaxations."""
