import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fastjss.arrays.calendar import build_calendar
from fastjss.arrays.obstacles import place
from fastjss.kernels.core.shop import NEVER
from tests.effort import scaled
from tests.heuristics.shops import shop

REACH = 1500
OPEN, PAUSE, STOP = range(3)


@st.composite
def rules(draw):
    rule = {"start": draw(st.integers(0, 30)), "resumable": draw(st.booleans())}
    kind, length = draw(st.integers(0, 9)), draw(st.integers(1, 6))
    if kind:
        rule["end"] = rule["start"] + length
    if kind > 3:
        rule["every"] = draw(st.sampled_from([7, 8, 12, 14]))
    return rule


def calendar_of(downtime):
    return build_calendar(shop([(0, 0)], machines={0: {"downtime": downtime}}), 1)


def ticks_of(downtime):
    state = np.zeros(REACH, int)
    for rule in downtime:
        for shift in range(0, REACH, rule.get("every", REACH)):
            span = state[rule["start"] + shift : rule.get("end", REACH) + shift]
            np.maximum(span, PAUSE if rule["resumable"] else STOP, out=span)
    return state.tolist()


def naive(state, time, work, step):
    """Try every tick as the first one of the work, going forward or backward."""
    for first in range(time, REACH - 300 if step > 0 else -300, step):
        at, left = first, work
        while left and at < REACH and (kind := state[at] if at >= 0 else OPEN) != STOP and (at, kind) != (first, PAUSE):
            at, left = at + step, left - (kind == OPEN)
        if not left:
            return [first, at] if step > 0 else [at + 1, first + 1]
    return None


@settings(max_examples=scaled(400, 80), deadline=None, derandomize=True)
@given(st.lists(rules(), max_size=3), st.integers(0, 300), st.integers(1, 12))
def test_placement_agrees_with_trying_every_tick(downtime, time, work):
    calendar, state = calendar_of(downtime), ticks_of(downtime)
    span = place(calendar, [0], [time], [work])[0].tolist()
    assert (span if span[0] < NEVER else None) == naive(state, time, work, 1)
    assert place(calendar, [0], [time], [work], forward=False)[0].tolist() == naive(state, time - 1, work, -1)


@pytest.mark.parametrize("resumable", [False, True])
def test_periodic_stops_have_no_horizon(resumable):
    calendar = calendar_of([{"start": 5, "end": 7, "every": 7, "resumable": resumable}])
    far = 7 * 10**11
    assert place(calendar, [0], [far + 3], [4])[0].tolist() == (
        [far + 3, far + 9] if resumable else [far + 7, far + 11]
    )
