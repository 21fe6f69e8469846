"""An objective that the user has written as a function of many schedules' terms and completions."""

import inspect
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastjss.model.errors import InputError, unknown
from fastjss.model.schedule import Schedule

Values = NDArray[np.float64]
ObjectiveFunction = Callable[[Mapping[str, Values], Values], ArrayLike]
METHODS_FOR_FUNCTIONS = ("ga", "pso")


class _Terms(dict[str, Values]):
    def __missing__(self, name: str) -> NoReturn:
        raise InputError(f"objective: {unknown('term', name, self)}")


class OwnObjective:
    """Calls the function from one thread at a time, and checks what it returns."""

    def __init__(self, function: ObjectiveFunction, method: str) -> None:
        if method not in METHODS_FOR_FUNCTIONS:
            raise InputError(
                f"the method {method} cannot minimise a function; use {' or '.join(METHODS_FOR_FUNCTIONS)}, "
                "or give the objective as weights by term"
            )
        try:
            with suppress(ValueError):  # compiled functions may have no signature
                inspect.signature(function).bind("terms", "completions")
        except TypeError:
            raise InputError("objective: the function must take two arguments, (terms, completions)") from None
        self._function, self._lock = function, threading.Lock()

    def __call__(self, terms: Mapping[str, Values], completions: Values) -> Values:
        """One value for each row of `completions`."""
        try:
            with self._lock:
                returned = self._function(_Terms(terms), completions)
        except InputError:
            raise
        except (TypeError, ValueError, LookupError, AttributeError) as error:
            raise InputError(
                f"objective: the function failed on completions of shape {completions.shape}: "
                f"{type(error).__name__}: {error}"
            ) from error
        return _checked(returned, completions)

    def of_schedule(self, schedule: Schedule) -> float:
        """The value of one schedule, from the terms that the check gives."""
        terms = {name: np.array([value], np.float64) for name, value in schedule.terms.items()}
        return float(self(terms, np.array([schedule.completion], np.float64))[0])


def _checked(returned: ArrayLike, completions: Values) -> Values:
    try:
        values = np.asarray(returned)
    except (TypeError, ValueError):
        values = np.asarray(None)
    if values.dtype.kind not in "biuf":
        raise InputError(f"objective: the function must return an array of numbers, not {returned!r:.60}")
    if values.shape != (len(completions),):
        raise InputError(
            f"objective: the function must return one number for each schedule, of shape ({len(completions)},), "
            f"not {values.shape}; reduce over the jobs with axis=1"
        )
    values = values.astype(np.float64)
    if not (valid := values > -np.inf).all():
        row = int(valid.argmin())
        raise InputError(
            f"objective: the function returned {'NaN' if np.isnan(values[row]) else '-inf'} for a schedule of makespan "
            f"{completions[row].max():g}; return a number, or inf to reject a schedule"
        )
    return values
