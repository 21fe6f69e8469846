"""The Numba decorators and their cache, intrinsics, vectors, random streams and heaps."""
