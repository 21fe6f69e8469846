"""Paths such as `machines.*.breakdowns.weibull_scale` into a problem in its JSON form."""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from fastjss.model.errors import InputError, unknown

_OPTION_FIELDS = ("machine", "duration", "cost", "penalty", "idle_setup", "compression", "needs", "setup_needs")
_FALLBACKS = {"earliness_cost": "weight", "tardiness_cost": "weight", "preferred": "earliest"}

# The numbers that a file may leave out, by the field that holds their object.
_DEFAULTS = {
    "jobs": {"release": 0, "weight": 1, "earliness_cost": 1, "tardiness_cost": 1},
    "resources": {"capacity": 1},
    "after": {"min_wait": 0},
    "options": {"cost": 0, "penalty": 0},
    "maintenance": {"preferred": 0, "early_cost": 0, "late_cost": 0},
    "economics": dict.fromkeys(
        ("min_on_time", "switch_on_cost", "on_cost", "operation_cost", "setup_cost", "maintenance_cost", "idle_cost"), 0
    ),
    "preferred_on_time": {"over_cost": 0, "under_cost": 0},
    "preferred_setups": {"over_cost": 0, "under_cost": 0},
}


class Place(NamedTuple):
    """Entry `key` of `holder`, and what it stands for now: its default if left out, or None without one.

    `field` is the key, or for an entry of a list that of the list.
    """

    holder: Any
    key: str | int
    value: Any
    field: str


def with_explicit_options(data: dict[str, Any]) -> dict[str, Any]:
    """Give every operation an `options` list and the problem its objective, so that one path fits every problem."""
    data.setdefault("objective", {"makespan": 1})
    for job in data["jobs"]:
        for operation in job["operations"]:
            if "options" not in operation:
                operation["options"] = [{name: operation.pop(name) for name in _OPTION_FIELDS if name in operation}]
    return data


def places(data: dict[str, Any], path: str, create: bool) -> list[Place]:
    """Where a path leads. With `create`, its last step may name a field that is not there yet."""
    *steps, last = path.split(".")
    level = [Place(None, "", data, "")]
    for step in steps:
        level = _descend(level, step, path, create=False)
    return _descend(level, last, path, create)


def _descend(level: list[Place], step: str, path: str, create: bool) -> list[Place]:
    """The places one step below `level`. Each of the step's choices must lead somewhere."""
    found = [place for parent in level for place in _children(parent, step, create)]
    for choice in step.split("|"):
        if not any(True for parent in level for _ in _children(parent, choice, create)):
            known = {name for parent in level for child in _children(parent, "*", False) for name in _names(child)}
            raise InputError(f"{path}: the problem has nothing there: {unknown('name', choice, sorted(known))}")
    return found


def _children(parent: Place, step: str, create: bool) -> Iterator[Place]:
    """The entries of `parent` that a step names. An option's field on an operation stands for all its options."""
    node, choices = parent.value, step.split("|")
    if isinstance(node, dict) and "options" in node and set(choices) <= set(_OPTION_FIELDS):
        for option in _children(Place(node, "options", node["options"], "options"), "*", create):
            yield from _children(option, step, create)
    elif isinstance(node, dict):
        defaults = _DEFAULTS.get(parent.field, {})
        absent = {name: node.get(_FALLBACKS.get(name), value) for name, value in defaults.items()}
        new = dict.fromkeys(choice for choice in choices if create and not set("*?") & set(choice))
        entries = (new | absent | node).items()
        yield from (Place(node, key, value, key) for key, value in entries if _matches([key], choices))
    elif isinstance(node, list):
        items = [Place(node, index, item, parent.field) for index, item in enumerate(node)]
        for choice in choices:
            # Names come first: a job called "1" is that job, and not the second.
            named = [item for item in items if _matches(_names(item), [choice])]
            yield from items if choice == "*" else named or [item for item in items if str(item.key) == choice]


def _names(place: Place) -> list[str]:
    """What a step may call an entry, beside its index: its key, its name, or an option's machine."""
    if isinstance(place.key, str):
        return [place.key]
    return [place.value[key] for key in ("name", "machine") if isinstance(place.value, dict) and key in place.value]


def _matches(names: list[str], choices: list[str]) -> bool:
    return any(choice in ("*", name) or fnmatchcase(name, choice) for name in names for choice in choices)
