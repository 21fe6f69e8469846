"""Episodes of dispatching step by step: what drives the kernels of `kernels/stepping`."""
