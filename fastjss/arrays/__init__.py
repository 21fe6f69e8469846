"""From a Problem to the kernels' arrays, and from their plans back to a Schedule."""
