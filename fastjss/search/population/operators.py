"""A user's DEAP operators: reading them from the parameters, and calling them repeatably."""

import ast
import inspect
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from deap import tools

from fastjss.model.errors import InputError, unknown

# For each role: how DEAP's operators for it are named, and the arguments that the GA passes.
ROLES = {
    "select": ("sel", ("individuals", "k")),
    "mate": ("cx", ("ind1", "ind2")),
    "mutate": ("mut", ("individual",)),
    "migrate": ("mig", ("populations",)),
}
GENES = ("auto", "keys", "permutation", "sequence")
_FOR_PERMUTATIONS = "cxOrdered", "cxPartialyMatched", "cxUniformPartialyMatched", "mutShuffleIndexes", "mutInversion"
_FOR_MAXIMA = "selRoulette", "selStochasticUniversalSampling"
_GLOBAL_RANDOMNESS = threading.RLock()


class Operator:
    """One operator with its arguments, checked. `given` may be text, such as "mutShuffleIndexes(indpb=0.05)"."""

    def __init__(self, role: str, given: Any, genes: str, tournament: int) -> None:
        function = _from_text(role, given) if isinstance(given, str) else given
        if not callable(function):
            raise InputError(f"ga: {role} must be a DEAP operator or a function like one, not {given!r}")
        self.role, self.name = role, _name_of(function)
        self.genes = genes if genes != "auto" else "permutation" if self.name in _FOR_PERMUTATIONS else "keys"
        self.maximises = self.name in _FOR_MAXIMA  # it takes fitness for a share of the wheel, whatever the weights
        self._function = self._completed(function, tournament)

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self._function(*arguments)
        except (TypeError, ValueError, LookupError, AttributeError, ArithmeticError) as error:
            on = f" on genes={self.genes!r}" if self.role in ("mate", "mutate") else ""
            raise self.fault(f"failed{on}: {type(error).__name__}: {error}") from error

    def fault(self, cause: str) -> InputError:
        """An error that names this operator."""
        return InputError(f"ga: {self.role} ({self.name}) {cause}")

    def _completed(self, function: Any, tournament: int) -> Any:
        """The function, with `tournsize` if it lacks that. Any other argument that it lacks is an error."""
        prefix, passed = ROLES[self.role]
        if getattr(tools, self.name, None) is _innermost(function) and not self.name.startswith(prefix):
            raise self.fault(f"is not made for that; the names of DEAP's operators for it begin with {prefix}")
        try:
            signature = inspect.signature(function)
            bound = signature.bind_partial(*passed).arguments
        except (TypeError, ValueError) as error:
            if not isinstance(function, partial) and isinstance(error, ValueError):
                return function  # compiled functions may have no signature
            raise self.fault(f"cannot be called with its arguments and ({', '.join(passed)})") from error
        missing = [
            name
            for name, each in signature.parameters.items()
            if name not in bound
            and each.default is each.empty
            and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        ]
        if missing == ["tournsize"]:
            return partial(function, tournsize=tournament)
        if missing:
            raise self.fault(f"needs {', '.join(missing)}: give them by functools.partial, or in text as keywords")
        return function


@contextmanager
def own_randomness(generator: np.random.Generator) -> Iterator[None]:
    """DEAP draws on the global generators. Seed them from this one for a while, and then put them back as they were."""
    with _GLOBAL_RANDOMNESS:
        states, seed = (random.getstate(), np.random.get_state()), int(generator.integers(1 << 32))
        random.seed(seed)
        np.random.seed([seed, 1])
        try:
            yield
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])


def _from_text(role: str, text: str) -> Any:
    """One of DEAP's operators by its name, with keyword arguments that are literals or the names of selections."""
    try:
        node = ast.parse(text.strip(), mode="eval").body
        call = node if isinstance(node, ast.Call) else ast.Call(node, [], [])
        arguments = {
            str(each.arg): each.value if isinstance(each.value, ast.Name) else ast.literal_eval(each.value)
            for each in call.keywords
        }
    except (SyntaxError, ValueError, TypeError):
        call = None
    if call is None or call.args:
        raise InputError(f"ga: {role}: expected an operator written like mutShuffleIndexes(indpb=0.05), not {text!r}")
    for name, value in arguments.items():
        if isinstance(value, ast.Name):
            arguments[name] = _named(role, value.id, "sel")
    return partial(_named(role, ast.unparse(call.func).removeprefix("tools."), ROLES[role][0]), **arguments)


def _named(role: str, name: str, prefix: str) -> Any:
    known = [each for each in dir(tools) if each.startswith(prefix) and inspect.isfunction(getattr(tools, each))]
    if name not in known:
        raise InputError(f"ga: {role}: {unknown('DEAP operator', name, known)}")
    return getattr(tools, name)


def _innermost(function: Any) -> Any:
    """What `partial`, a toolbox or a decorator has wrapped."""
    while (
        inner := function.func if isinstance(function, partial) else getattr(function, "__wrapped__", None)
    ) is not None:
        function = inner
    return function


def _name_of(function: Any) -> str:
    inner = _innermost(function)
    return str(getattr(inner, "__name__", type(inner).__name__))
