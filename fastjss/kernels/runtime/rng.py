"""Marsaglia's xorshift64 generator. Its state is a one-element array, so that each task owns its stream."""

import numpy as np

from fastjss.kernels.runtime.jit import Array, inline

DRAWS = 1 << 31  # the different values of `draw`


def new_stream(generator: np.random.Generator) -> Array:
    """A fresh state, drawn from a NumPy generator."""
    return generator.integers(1, 1 << 63, 1, dtype=np.uint64)


@inline
def draw(stream: Array) -> int:
    """31 random bits."""
    x = stream[0]
    x ^= x << np.uint64(13)
    x ^= x >> np.uint64(7)
    x ^= x << np.uint64(17)
    stream[0] = x
    return np.int64(x >> np.uint64(33))


@inline
def below(stream: Array, limit: int) -> int:
    """A whole number from 0 to `limit` - 1, for limits under 2**32."""
    return (draw(stream) * np.int64(limit)) >> 31


@inline
def uniform(stream: Array) -> float:
    """A number strictly between 0 and 1."""
    return (draw(stream) + 0.5) / DRAWS
