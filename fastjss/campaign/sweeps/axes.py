"""The axes of a sweep: what each one changes in a problem, and by which values."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from fastjss.campaign.output.csv_files import RESERVED
from fastjss.campaign.sweeps.paths import Place, places
from fastjss.formats.spec.objective import total_work_due_date
from fastjss.model.arguments import is_number
from fastjss.model.errors import InputError, unknown
from fastjss.model.ticks import MAX_DECIMALS
from fastjss.report.text import printable

WITH_PATH = ("set", "scale", "shift", "move")
KINDS = (*WITH_PATH, "tightness", "time_range", "outage")
MAX_POINTS = 100_000  # more is a slip in a range, and would take days

# The endings of the fields that are no times, and so keep all their digits.
_PRICES = ("cost", "penalty", "weight", "rate", "tooling", "exponent", "weibull_scale", "weibull_shape")


@dataclass(frozen=True)
class Axis:
    """One thing that a sweep varies. `kind` is one of KINDS, and `paths` is empty unless the kind takes them."""

    name: str
    kind: str
    values: Sequence[Any]
    paths: Sequence[str]

    def label(self, value: Any) -> float | str:
        """A value as tables show it."""
        if self.kind == "outage":
            return printable(" ".join(value)) or "none"
        return value if is_number(value) else printable(str(value).lower() if isinstance(value, bool) else str(value))

    def apply(self, data: dict[str, Any], value: Any) -> None:
        """Change a problem in its JSON form, as `with_explicit_options` leaves it."""
        try:
            if self.kind in WITH_PATH:
                found = (place for path in self.paths for place in places(data, path, create=self.kind == "set"))
                _change(list({(id(place.holder), place.key): place for place in found}.values()), self.kind, value)
            elif self.kind == "tightness":
                _set_due_dates(data, value)
            elif self.kind == "time_range":
                _set_time_range(data, value)
            else:
                _set_outage(data, value)
        except InputError as error:
            raise InputError(f"vary {self.name!r}: {error}") from None


def parse_axes(vary: Any) -> list[Axis]:
    """The axes in the argument `vary` of `run_sweep`."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(f"a sweep needs something to vary: a name for each axis, with one of {', '.join(KINDS)}")
    axes = []
    for name, given in vary.items():
        try:
            axes.append(_axis(printable(str(name)), given))
        except InputError as error:
            raise InputError(f"vary {name!r}: {error}") from None
    return axes


def _axis(name: str, given: Any) -> Axis:
    if not isinstance(given, Mapping) or "from" in given:
        given = {name: given} if name in KINDS else {"path": name, "set": given}
    if name in RESERVED:
        raise InputError("results.csv has a column of this name already; choose another")
    for key in given.keys() - {"path", *KINDS}:
        raise InputError(unknown("field", key, ["path", *KINDS]))
    kinds = [kind for kind in KINDS if kind in given]
    if len(kinds) != 1:
        raise InputError(f"give exactly one of {', '.join(KINDS)}")
    kind, paths = kinds[0], given.get("path", [])
    paths = list(paths) if isinstance(paths, list | tuple) else [paths]
    if bool(paths) != (kind in WITH_PATH) or not all(isinstance(path, str) for path in paths):
        raise InputError(f"{kind} takes {'a path, or a list of them' if kind in WITH_PATH else 'no path'}")
    axis = Axis(name, kind, [_checked(kind, value) for value in _values(given[kind])], paths)
    if not axis.values:
        raise InputError(f"{kind} has no values")
    return Axis(name, kind, list({axis.label(value): value for value in axis.values}.values()), paths)


def _values(given: Any) -> list[Any]:
    if isinstance(given, Mapping):
        return _steps(given)
    values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [value.item() if isinstance(value, np.generic) else value for value in values]


def _steps(given: Mapping[str, Any]) -> list[float]:
    """The values of a range given by from, to and step, both ends included."""
    start, stop, step = given.get("from"), given.get("to"), given.get("step", 1)
    if (
        given.keys() - {"from", "to", "step"}
        or start is None
        or stop is None
        or not all(map(is_number, given.values()))
    ):
        raise InputError("a range has the numbers from and to, and perhaps step")
    if step <= 0 or not 0 <= (stop - start) / step < MAX_POINTS:
        raise InputError(f"a range runs upwards, in at most {MAX_POINTS:,} steps")
    return [round(start + step * number, 12) for number in range(math.floor((stop - start) / step + 1e-9) + 1)]


def _checked(kind: str, value: Any) -> Any:
    if kind == "outage":
        names = [value] if isinstance(value, str) else value
        if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
            raise InputError(f"each outage is a list of names of machines or resources, not {value!r}")
        return names
    if not is_number(value) and not (kind == "set" and isinstance(value, str | bool)):
        raise InputError(f"{kind} takes finite numbers, not {value!r}")
    if kind == "time_range" and not 0 <= value < 1:
        raise InputError(f"a time range is a share from 0 to below 1, not {value!r}")
    return value


def _change(found: list[Place], kind: str, value: Any) -> None:
    """Set, scale, shift or move the numbers at these places."""
    if kind == "set":
        for place in found:
            place.holder[place.key] = value
        return
    numbers = [place for place in found if is_number(place.value)]
    if not numbers:
        raise InputError(f"to {kind}, the path must lead to numbers")
    shift = value - numbers[0].value if kind == "move" else value
    for place in numbers:
        number = place.value * value if kind == "scale" else place.value + shift
        is_price = place.field.endswith(_PRICES)
        place.holder[place.key] = float(f"{number:.15g}") if is_price else _time(number)


def _time(number: float) -> float:
    """A number rounded as times are. A whole number is written as one, as counts need."""
    rounded = round(float(number), MAX_DECIMALS)
    return int(rounded) if rounded.is_integer() else rounded


def _set_due_dates(data: dict[str, Any], factor: float) -> None:
    """Set the due dates that `solve`'s tightness gives. No Problem is built, as a later axis may have to mend it."""
    for job in data["jobs"]:
        release = job.get("release", 0)
        durations = [[option["duration"] for option in step["options"]] for step in job["operations"]]
        if all(map(is_number, chain([release], *durations))):  # otherwise reading the problem names the mistake
            job["due"] = _time(total_work_due_date(release, sum(map(min, durations)), factor))


def _set_time_range(data: dict[str, Any], share: float) -> None:
    """Each compressible time may lie this share either side of the middle of its present range."""
    for option in (place.holder for place in places(data, "jobs.*.operations.*.compression", create=False)):
        middle = (option["duration"] + option["compression"]["min_duration"]) / 2
        option["duration"] = _time(middle * (1 + share))
        option["compression"]["min_duration"] = _time(middle * (1 - share))


def _set_outage(data: dict[str, Any], names: Sequence[str]) -> None:
    """Put the named machines down for good, and the named resources away."""
    machines = {each["name"]: each for each in (*data.get("resources", ()), *data["machines"])}
    for name in names:
        if name not in machines:
            raise InputError(unknown("machine or resource" if "resources" in data else "machine", name, machines))
        machines[name].setdefault("downtime", []).append({"start": 0})
