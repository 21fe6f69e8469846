"""What the bridges share: loading an extra, and refusing by name what one side cannot express."""

from collections.abc import Iterable, Iterator
from importlib import import_module
from typing import Any

import numpy as np

from fastjss.model.errors import FastjssError, InputError
from fastjss.model.problem import Problem


class MissingExtraError(FastjssError, ImportError):
    """An optional package is not installed."""


def require(module: str) -> Any:
    """Import an optional package, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        extra = module.replace("_", "-")
        raise MissingExtraError(f'this needs {extra}: pip install "fastjss[{extra}]" ({error})') from error


def refuse(side: str, obstacles: Iterable[str]) -> None:
    """Raise an InputError that lists the obstacles, if there are any."""
    if found := list(obstacles):
        raise InputError(f"{side} cannot express: {'; '.join(found)}")


def machine_fields(problem: Problem, *fields: str) -> Iterator[str]:
    """Each of these fields that some machine uses, with the first such machine."""
    for field in fields:
        users = (machine.name for machine in problem.machines if getattr(machine, field) not in (None, (), {}))
        if (name := next(users, None)) is not None:
            yield f"{field} (machine {name})"


def at_option(problem: Problem, what: str, used: np.ndarray) -> Iterator[str]:
    """`what`, with the first operation that has an option where `used` holds."""
    if used.any():
        yield f"{what} ({problem.label(problem.operation_of[used.argmax()])})"


def at_operation(problem: Problem, what: str, used: np.ndarray) -> Iterator[str]:
    """`what`, with the first operation where `used` holds."""
    if used.any():
        yield f"{what} ({problem.label(int(used.argmax()))})"


def at_job(problem: Problem, what: str, used: np.ndarray) -> Iterator[str]:
    """`what`, with the first job where `used` holds."""
    if used.any():
        yield f"{what} (job {problem.jobs.names[int(used.argmax())]})"


def speed_and_idle_setups(problem: Problem) -> Iterator[str]:
    """The option fields, and the timing, that no other library has."""
    yield from at_option(problem, "idle_setup", ~np.isnan(problem.options.idle_setup))
    yield from at_option(problem, "compression", ~np.isnan(problem.options.min_duration))
    if problem.timing != "free":
        yield f"timing {problem.timing!r}"


def unique_names(names: list[str], prefix: str) -> list[str]:
    """The names if all are given and differ; otherwise numbered ones."""
    if all(names) and len(set(names)) == len(names):
        return names
    return [f"{prefix}{number}" for number in range(len(names))]
