"""The arguments of the builder's calls as records of the problem file."""

from collections.abc import Iterable, Mapping
from typing import Any

import msgspec

from fastjss.formats.json import strict_json
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.spec.numbers import MAX_COUNT
from fastjss.formats.spec.schema import NEEDS
from fastjss.model.arguments import scalar
from fastjss.model.errors import InputError, unknown
from fastjss.model.ticks import MAX_DECIMALS, MAX_TIME

Record = Mapping[str, Any]
Step = tuple[str, float] | Record

_PLAIN_NUMBERS = {"duration", "release", "due", "deadline", "weight", "earliness_cost", "tardiness_cost", "cost"}
_PLAIN_NUMBERS |= {"min_wait"}


def copied(given: Record, shape: type, label: str) -> dict[str, Any]:
    """The fields that are given, of the right types, and sharing nothing with the caller's objects."""
    present = {key: value for key, value in given.items() if value is not None}
    return msgspec.to_builtins(strict_json.convert(present, shape, label))


def listed(items: Any, label: str) -> list[Any]:
    if isinstance(items, str | Mapping) or not isinstance(scalar(items), Iterable):
        raise InputError(f"{label}: expected a list, found {quote(items)}")
    return list(items)


def step_records(items: Iterable[Step], label: str) -> list[Record]:
    return [step_record(item, label) for item in listed(items, label)]


def step_record(item: Step, label: str) -> Record:
    if isinstance(item, tuple | list) and len(item) == 2:
        return {"machine": item[0], "duration": item[1]}
    if not isinstance(item, Mapping):
        raise InputError(f"{label}: expected a pair (machine, duration) or a dictionary, found {quote(item)}")
    if item.get("after") is not None:
        links = listed(item["after"], f"{label}: after")
        item = {**item, "after": [{"job": link} if isinstance(link, str) else link for link in links]}
    return (
        item if item.get("options") is None else {**item, "options": step_records(item["options"], f"{label}: options")}
    )


def unlinked(step: Record) -> Record:
    return {key: value for key, value in step.items() if key != "after"}


def find(kind: str, name: object, known: dict[str, dict[str, Any]], label: str) -> dict[str, Any]:
    if not isinstance(name, str) or name not in known:
        raise InputError(f"{label}: {unknown(kind, name, known)}" + ("" if known else f"; add the {kind} first"))
    return known[name]


def require_new(name: str, known: Mapping[str, Any], label: str) -> None:
    if not name or name in known:
        raise InputError(f"{label}: the name is {'taken' if name else 'empty'}")


def is_plain_job(job: Record) -> bool:
    """Whether a job is right at a glance. This spares large shops a trial problem for every call."""
    route = job["operations"]
    return _is_plain(job) and all(map(_is_plain_step, route)) and not (route and "min_wait" in route[0])


def is_plain_number(value: object) -> bool:
    """Whether a value is surely right as a time or an amount."""
    return (
        isinstance(value, float) and 0 <= value <= MAX_TIME and (value % 1 == 0 or round(value, MAX_DECIMALS) == value)
    )


def _is_plain(record: Record) -> bool:
    return all(
        key in ("name", "family", "machine", "operations", "options", "after")
        or (key in _PLAIN_NUMBERS and is_plain_number(value))
        or (key in NEEDS and all(units % 1 == 0 and 0 < units <= MAX_COUNT for units in value.values()))
        for key, value in record.items()
    )


def _is_plain_step(step: Record) -> bool:
    if "options" not in step:
        return "machine" in step and "duration" in step and _is_plain(step)
    options = step["options"]
    kinds = {(option["machine"], frozenset(option.get("needs", {}).items())) for option in options}
    is_only_a_list = step.keys() <= {"name", "family", "options", "min_wait", "after"}
    return 0 < len(kinds) == len(options) and is_only_a_list and all(map(_is_plain, (step, *options)))
