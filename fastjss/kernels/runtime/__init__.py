"""The Numba decorators and their cache, intrinsics, random streams and heaps."""
