"""Every argument of every public function gets wrong values. Each is accepted, or refused by an error of ours."""

import inspect
from contextlib import suppress

import numpy as np
import pytest

import fastjss
from fastjss.campaign import comparison
from fastjss.campaign.sweeps import sweep
from tests.test_public_surface import public_objects

WRONG = [None, "?", -2.5, object(), [[1, 2], [3]], {1: 2}, np.array([0.5, 1.5])]
RECORDS = ("Error", "Progress", "Result", "Verdict", "CpSatRun", "Scales", "Fitness")  # they only hold what they get
BRIEF = {"time_limit": 0.01, "evaluations": 5, "workers": 1, "histories": 2, "count": 2}


def callables():
    """Each function, class and method, with its name and a method's class. `map` fails as the built-in one does."""
    for name, value in public_objects():
        if not name.endswith(RECORDS):
            yield pytest.param(name, value, None, id=name)
            for member, method in vars(value).items() if inspect.isclass(value) else ():
                if inspect.isfunction(method) and (member == "__call__" or member[0] != "_") and member != "map":
                    yield pytest.param(f"{name}.{member}", member, value, id=f"{name}.{member}")


@pytest.fixture(scope="module")
def right(tmp_path_factory):
    """Right arguments by their names, and under a function's name those that differ there."""
    from deap.base import Toolbox

    from fastjss.interop import job_shop_lib
    from fastjss.interop import pyjobshop as bridge

    folder = tmp_path_factory.mktemp("right")
    problem = fastjss.from_matrices([[3, 2]], [[0, 1]])
    schedule, data = fastjss.dispatch(problem, "spt"), bridge.to_data(problem)
    fastjss.write(schedule, folder / "plan.json")
    step = {"machine": "M0", "duration": 1}
    with pytest.MonkeyPatch.context() as patch:
        for module in comparison, sweep:  # no run starts, and no scheduler is contacted
            patch.setattr(module, "run_missing", lambda store, plan, instances, *_: list(instances))
        fastjss.run_campaign(problem, out=folder / "campaign")
        yield {
            **dict.fromkeys(["problem", "subject", "instances"], problem),
            **dict.fromkeys(["schedule", "plan", "solution"], schedule),
            **dict.fromkeys(["row", "keys", "individual"], (0.1, 0.2)),
            **dict.fromkeys(["matrix", "rows"], ((0.1, 0.2),)),
            **dict.fromkeys(["now", "operation", "action", "index", "seconds", "earliest", "start"], 0),
            **dict.fromkeys(["orders", "machines", "jobs", "duration", "latest", "time"], 1),
            "problems": [problem],
            "actions": [0],
            "data": data,
            "decoder": fastjss.Decoder(problem),
            "durations": [[[1]]],
            "folder": folder / "campaign",
            "instance": job_shop_lib.to_instance(problem),
            "job": "J0",
            "machine": "M0",
            "name": "New",
            "order": [{"name": "New", "operations": [step]}],
            "out": "out",
            "path": "out.json",
            "priorities": "spt",
            "source": "ft06",
            "table": [{"job": "A", **step}],
            "terms": ("makespan", "flow_time"),
            "toolbox": Toolbox(),
            "vary": {"tightness": {"tightness": [1]}},
            "Builder.operation": {"machine": "M0", "duration": 1},
            "Builder.transport": {"source": "M0", "target": "M1"},
            "Front": {"schedules": (schedule,), "evaluations": 1, "stopped": "time"},
            "Front.write": {"folder": "front"},
            "Problem": {name: getattr(problem, name) for name in ("machines", "jobs", "operations", "options")},
            "Problem.downtime_of": {"machine": 0},
            "Schedule": {"machine": [0, 1], "start": [0, 3], "end": [3, 5]},
            "from_dict": {"data": fastjss.to_dict(problem)},
            "from_schedule": {"schedule": job_shop_lib.to_schedule(schedule)},
            "from_solution": {"solution": bridge.to_solution(schedule, data)},
            "read_schedule": {"path": folder / "plan.json"},
        }


def arguments(name, function, right):
    own = next((right[key] for key in right if name.endswith(f".{key}") and isinstance(right[key], dict)), {})
    named = [each for each in inspect.signature(function).parameters.values() if "VAR" not in each.kind.name]
    needed = {each.name: right[each.name] for each in named if each.default is each.empty and each.name not in own}
    return [each.name for each in named], needed | {
        each.name: BRIEF[each.name] for each in named if each.name in BRIEF
    } | own


def new(cls, target, right):
    if cls is fastjss.Builder:
        shop = cls(machines=["M0", "M1"])
        shop.job("J0", [("M0", 1)])
        return shop
    made = cls(**arguments(f".{cls.__name__}", cls, right)[1])
    if hasattr(made, "reset"):
        made.reset()
        for _ in range(2 if target == "schedule" else 0):
            made.step(np.zeros(made.action_space.shape, int))
    return made


@pytest.mark.parametrize(("name", "target", "owner"), list(callables()))
def test_a_wrong_argument_raises_only_our_errors(name, target, owner, right, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def function():
        return getattr(new(owner, target, right), target) if owner else target

    names, given = arguments(name, function(), right)
    if not names:
        return
    with suppress(fastjss.InfeasibleError):  # a campaign without runs has no best one
        function()(**given)
    call, leaks = function(), []
    for argument in names:
        for value in WRONG:
            try:
                call(**given | {argument: value})
                call = function()  # an accepted call may have changed its object
            except fastjss.FastjssError:
                pass
            except Exception as error:
                leaks.append(f"{argument}={value!r:.20}: {error!r:.100}")
    assert not leaks, "\n".join(leaks)
