"""A bare job shop, for the constructions that know only routes, durations and releases."""

from typing import NamedTuple

from fastjss.kernels.runtime.jit import Array


class Routes(NamedTuple):
    """Job j owns steps first[j] to first[j + 1] - 1. Every job has a step, and every step takes time."""

    first: Array
    release: Array  # by job
    machine: Array
    work: Array
    left: Array  # the job's work from this step on
    machine_first: Array  # like `first`, for the steps counted machine by machine
