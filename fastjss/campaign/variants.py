"""Methods crossed with parameter sets."""

import functools
import hashlib
import inspect
import itertools
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from fastjss.campaign.limits import RunLimits
from fastjss.campaign.references import Reference, resolve
from fastjss.campaign.solvers import CP_SAT, Solver, cp_sat
from fastjss.model.arguments import amount, scalar
from fastjss.model.errors import InputError, unknown
from fastjss.report.text import printable

PREDICT = "predict"
_MAX_DEPTH = 6  # to which a function's bound values are described: a closure may hold itself

Method = str | Reference | Callable[..., Any]
Methods = Method | Iterable[Method] | Mapping[str, Method]
Parameters = Mapping[str, Mapping[str, Any] | Iterable[Mapping[str, Any]]]


@dataclass(frozen=True)
class Variant:
    """A method with one parameter set. `function` is a pickled `Solver`; `method` is then its fingerprint."""

    name: str
    method: str
    parameters: Mapping[str, Any]
    function: bytes | None = None

    def settings(self, limits: RunLimits) -> str:
        """Everything but the instance and the seed that decides the result, as JSON."""
        settings = {"method": self.method, "parameters": self.parameters} | asdict(limits)
        return json.dumps(settings, sort_keys=True, default=_describe)

    @property
    def cp_sat(self) -> float | None:
        """The seconds for CP-SAT: an argument of `solve` that stands among a method's parameters here."""
        return None if self.function else self.parameters.get("cp_sat")

    @property
    def own_parameters(self) -> dict[str, Any]:
        """The parameters that go to the method itself."""
        return {name: value for name, value in self.parameters.items() if name != "cp_sat"}


def expand(methods: Methods, parameters: Parameters | None) -> list[Variant]:
    """Check the methods, and cross each with its parameter sets. A list of values stands for a set per value."""
    named, parameters = _named(methods), {} if parameters is None else parameters
    if not isinstance(parameters, Mapping):
        raise InputError("parameters must map a method's name to its parameter sets")
    for name in parameters.keys() - named.keys():
        raise InputError(f"parameters: {unknown('method of this campaign', name, named)}")
    variants = [
        _variant(name, method, chosen)
        for name, method in named.items()
        for chosen in _parameter_sets(name, parameters.get(name))
    ]
    return list({variant.name: variant for variant in variants}.values())


def _named(methods: Methods) -> dict[str, Method]:
    methods = scalar(methods)
    if isinstance(methods, str):
        methods = [name.strip() for name in methods.split(",") if name.strip()]
    if isinstance(methods, Mapping):
        named = {printable(str(name)): method for name, method in methods.items()}
    else:
        named = {}
        for method in methods if isinstance(methods, Iterable) else [methods]:
            name = getattr(method, "__name__", type(method).__name__) if callable(method) else printable(str(method))
            if named.setdefault(name, method) != method:
                raise InputError(f"two methods are called {name!r}; pass a mapping from names to methods")
    if not named:
        raise InputError("no methods")
    return named


def _parameter_sets(name: str, given: Any) -> Iterator[dict[str, Any]]:
    """Every combination of values in a grid, or in each of a list of grids."""
    for grid in given if isinstance(given, list | tuple) and given else [given or {}]:
        if not isinstance(grid, Mapping):
            raise InputError(f"parameters of {name}: expected names with values, not {grid!r}")
        columns = {str(key): _values(grid[key]) for key in sorted(grid, key=str)}
        for key in (key for key, values in columns.items() if not values):
            raise InputError(f"parameters of {name}: {key} has no values")
        yield from (dict(zip(columns, values)) for values in itertools.product(*columns.values()))


def _values(given: Any) -> list[Any]:
    values = given if isinstance(given, list | tuple | range | np.ndarray) else [given]
    return [value.item() if isinstance(value, np.generic) else value for value in values]


def _variant(name: str, method: Method, parameters: dict[str, Any]) -> Variant:
    if parameters:
        name = printable(f"{name}({' '.join(f'{key}={_shown(value)}' for key, value in parameters.items())})")
    if callable(method):
        return Variant(name, _fingerprint(method), parameters, _pickled(name, Solver(method)))
    if isinstance(method, Reference) or ":" in str(method):
        return _referenced(name, method if isinstance(method, Reference) else Reference(method), parameters)
    if method == CP_SAT:
        for key in parameters:
            raise InputError(f"the method {CP_SAT} has no parameters, so {key!r} cannot be set")
        return Variant(name, CP_SAT, parameters, _pickled(name, cp_sat()))
    variant = Variant(name, method, parameters)
    if method == PREDICT:
        _check_prediction(parameters)
    else:
        _check_search(variant)
    return variant


def _referenced(name: str, reference: Reference, parameters: dict[str, Any]) -> Variant:
    function, local = resolve(reference)
    try:
        with suppress(ValueError):  # a compiled function may have no signature
            inspect.signature(function).bind("problem", "time_limit", "seed", "workers", **parameters)
    except TypeError as error:
        arguments = ", ".join(["problem", "time_limit", "seed", "workers", *(f"{key}=..." for key in parameters)])
        raise InputError(f"the method {reference} must take ({arguments}): {error}") from None
    fingerprint = local.fingerprint() if local else _fingerprint(function)
    return Variant(name, fingerprint, parameters, _pickled(name, Solver(local or function)))


def _shown(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else _without_addresses(str(value))


def _check_prediction(parameters: Mapping[str, Any]) -> None:
    for key, value in parameters.items():
        if key != "round_up":
            raise InputError(f"{PREDICT}: {unknown('parameter', key, ['round_up'])}")
        if not isinstance(value, bool):
            raise InputError(f"{PREDICT}: round_up must be true or false, not {value!r}")


def _check_search(variant: Variant) -> None:
    from fastjss.search.methods import METHODS, parse_parameters

    if not isinstance(variant.method, str) or variant.method not in METHODS:
        raise InputError(unknown("method", variant.method, [*METHODS, CP_SAT, PREDICT]))
    parse_parameters(variant.method, variant.own_parameters)
    if variant.cp_sat is not None:
        amount(variant.cp_sat, f"{variant.method}: cp_sat")


def _pickled(name: str, solver: Solver) -> bytes:
    from joblib.externals.loky.backend.reduction import dumps

    try:
        return bytes(dumps(solver))
    except Exception as error:  # pickling runs the user's code
        raise InputError(f"the method {name} cannot be pickled for the workers: {error}") from None


def _fingerprint(function: Callable[..., Any]) -> str:
    """Changes with the function's source and bound values, but not from one process to the next, as its pickle does."""
    return "function " + hashlib.sha256(_describe(function).encode()).hexdigest()[:16]


def _describe(thing: Any, depth: int = 0) -> str:
    """A text that stands for a function or a value, and is the same in every process."""
    if depth > _MAX_DEPTH:
        return ""
    parts: Iterable[Any]
    if isinstance(thing, functools.partial):
        parts = thing.func, thing.args, thing.keywords
    elif inspect.ismethod(thing):
        parts = thing.__func__, thing.__self__
    elif inspect.isfunction(thing):
        closure = inspect.getclosurevars(thing).nonlocals
        parts = _source(thing), thing.__defaults__, thing.__kwdefaults__, closure
    elif isinstance(thing, Mapping):
        parts = sorted(thing.items(), key=lambda item: str(item[0]))
    elif isinstance(thing, list | tuple | set | frozenset):
        parts = sorted(thing, key=str) if isinstance(thing, set | frozenset) else thing
    elif callable(thing) and hasattr(thing, "__dict__") and not inspect.isclass(thing):
        parts = _source(type(thing)), vars(thing)
    else:
        return _without_addresses(repr(thing.tolist() if isinstance(thing, np.ndarray) else thing))
    return f"({', '.join(_describe(part, depth + 1) for part in parts)})"


def _source(definition: Any) -> str:
    with suppress(OSError, TypeError):
        return inspect.getsource(definition)
    code = getattr(definition, "__code__", None)  # typed at a prompt
    return f"{definition.__qualname__} {code and (code.co_code, code.co_names, code.co_consts)}"


def _without_addresses(text: str) -> str:
    return re.sub(r" at 0x[0-9a-fA-F]+", "", text)
