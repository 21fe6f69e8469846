"""A classic job shop, for the constructions and bounds that know only routes, durations and releases."""

from typing import NamedTuple

from fastjss.kernels.runtime.jit import Array


class Routes(NamedTuple):
    """Job j owns steps first[j] to first[j + 1] - 1. Every job has a step, and every step takes time."""

    first: Array  # (jobs + 1,)
    release: Array  # by job
    machine: Array  # by step
    work: Array  # by step: its duration
    left: Array  # by step: the job's work from this step on
    machine_first: Array  # (machines + 1,) like `first`, for the steps counted machine by machine
