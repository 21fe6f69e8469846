"""Plain rows for a plan of a shop with alternative machines, which such rows cannot name."""

import numpy as np

from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import Plan
from fastjss.kernels.decode.gaps import new_partial_schedule
from fastjss.kernels.population.following import Route, follow_plan
from fastjss.kernels.runtime.jit import Array


def following_order(arrays: Arrays, plan: Plan, start: Array, active: bool) -> Array:
    """An order of the operations under which the decoder mostly picks the plan's machines. `start` is the plan's."""
    count = arrays.shop.machine_count
    machine = arrays.shop.options["machine"][plan.option].astype(np.min_scalar_type(count))  # sorts by radix
    ops = plan.order[plan.duration[plan.order] > 0]
    ops = ops[np.argsort(machine[ops], kind="stable")]
    same = machine[ops[1:]] == machine[ops[:-1]]
    after, heads = np.full(arrays.size, -1), np.full(count, -1)
    after[ops[:-1][same]] = ops[1:][same]
    firsts = np.concatenate([ops[:1], ops[1:][~same]])
    heads[machine[firsts]] = firsts
    partial = new_partial_schedule(arrays.shop, arrays.extras)
    follow_plan(*arrays.parts, partial, Route(plan, np.ascontiguousarray(start), after, heads, active))
    return partial.order
