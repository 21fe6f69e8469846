"""The methods by name, and their parameters."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from importlib import import_module
from numbers import Integral, Real
from typing import Any, NamedTuple, get_args, get_type_hints

from fastjss.model.arguments import scalar
from fastjss.model.errors import InputError, unknown
from fastjss.search.run import Run

_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


class Method(NamedTuple):
    """`builds` marks a rule or construction, whose schedule is returned as built unless it breaks a hard limit."""

    summary: str
    parameters: type
    run: Callable[[Run, Any], None]
    builds: bool = False


_SEARCHES = {
    "auto": ("local.strategy", "AutoParameters", "The best search for the shop and the budget."),
    "pso": ("population.pso", "PsoParameters", "Particle swarm on random keys, read by smallest position value."),
    "ga": ("population.ga", "GaParameters", "Genetic algorithm on job permutations."),
    "tabu": ("local.strategy", "TabuParameters", "Local search on critical paths, without a population."),
}


class _Methods(Mapping[str, Method]):
    """A method's module loads when it is first looked up."""

    def __getitem__(self, name: str) -> Method:
        if name in _SEARCHES:
            home, parameters, summary = _SEARCHES[name]
            module = import_module(f"fastjss.search.{home}")
            return Method(summary, getattr(module, parameters), getattr(module, f"run_{name}"))
        from fastjss.search.seeding.rules import ONE_SHOT, RuleParameters

        return Method(ONE_SHOT[name][0], RuleParameters, ONE_SHOT[name][1], builds=True)

    def __iter__(self) -> Iterator[str]:
        from fastjss.search.seeding.rules import ONE_SHOT

        return iter([*_SEARCHES, *ONE_SHOT])

    def __len__(self) -> int:
        return sum(1 for _ in self)


METHODS: Mapping[str, Method] = _Methods()


def method_named(name: str) -> Method:
    """The method, or an InputError that names the nearest."""
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(unknown("method", name, METHODS))
    return METHODS[name]


def parse_parameters(method: str, given: Mapping[str, Any] | None) -> Any:
    """The method's parameter object. Values may be text, as from a command line."""
    kind = method_named(method).parameters
    if not isinstance(given, Mapping | None):
        raise InputError(f"parameters: expected a mapping of names to values, found {given!r}")
    hints, values = get_type_hints(kind), {}
    for spelled, value in (given or {}).items():
        name = str(spelled).replace("-", "_")
        if not fields(kind):
            raise InputError(f"the method {method} has no parameters, so {spelled!r} cannot be set")
        if name not in hints:
            raise InputError(f"{method}: {unknown('parameter', spelled, hints)}")
        kinds = get_args(hints[name]) or (hints[name],)
        values[name] = value if hints[name] is Any else _converted(value, kinds, f"{method}: {name}")
    return kind(**values)


def _converted(value: Any, kinds: tuple[type, ...], place: str) -> Any:
    """A value, or its text, as the first of `kinds`; None only if that is among them."""
    kind, value = kinds[0], scalar(value)
    if kind is int and isinstance(value, float) and value.is_integer():
        value = int(value)
    try:
        if value is None and type(None) in kinds:
            return None
        if kind is bool:
            return _TRUTH[str(value).lower()]
        if isinstance(value, str | (Integral if kind is int else Real)) and not isinstance(value, bool):
            converted = kind(value)
            if kind is not float or math.isfinite(converted):
                return converted
    except (KeyError, ValueError, OverflowError):
        pass
    wanted = {bool: "true or false", int: "a whole number", float: "a number"}.get(kind, "text")
    hint = "; the method ga takes operators as mate, mutate, select or migrate" if callable(value) else ""
    raise InputError(f"{place} must be {wanted}, not {value!r}{hint}")
