"""Objectives as users give them: a mapping, or text such as "tardiness=2,makespan"."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastjss.formats.spec.mistakes import Mistake, quote, refuse
from fastjss.model.arguments import amount
from fastjss.model.checking.terms import TERMS
from fastjss.model.errors import InputError, unknown
from fastjss.model.problem import Problem
from fastjss.model.ticks import MAX_DECIMALS, MAX_TIME

_WEIGHTED_TERMS = ("flow_time", "tardiness", "earliness", "tardy_jobs")


def parse_objective(text: str) -> dict[str, float]:
    """The weights in TERM[=WEIGHT],… A term without a weight has weight 1."""
    weights: dict[str, float] = {}
    for part in filter(str.strip, text.split(",")):
        name, equals, weight = part.partition("=")
        term = "_".join(name.lower().replace("-", " ").split())
        if term in weights:
            raise InputError(f"objective: {term} is given twice")
        try:
            weights[term] = float(weight) if equals else 1.0
        except ValueError:
            raise InputError(f"objective: the weight of {term} must be a number, not {quote(weight)}") from None
    return _checked(weights)


def spell_objective(weights: Mapping[str, float]) -> str:
    """The text that `parse_objective` reads back."""
    return ", ".join(term if w == 1 else f"{term}={float(w)!r}".removesuffix(".0") for term, w in weights.items())


def with_objective(problem: Problem, objective: Mapping[str, float] | str) -> Problem:
    """The same shop with another objective."""
    if not isinstance(objective, str | Mapping):
        raise InputError(f"objective: expected text or a mapping from term to weight, not {quote(objective)}")
    weights = parse_objective(objective) if isinstance(objective, str) else _checked(objective)
    return with_known_weights(replace(problem, objective=weights, reading=replace(problem.reading, has_objective=True)))


def with_known_weights(problem: Problem) -> Problem:
    """The problem itself, unless its objective uses weights that its file leaves in doubt."""
    if problem.reading.weight_question and any(problem.objective.get(term) for term in _WEIGHTED_TERMS):
        raise InputError(problem.reading.weight_question)
    return problem


def objective_mistakes(weights: Mapping[str, float]) -> Iterator[Mistake]:
    """What is wrong with a mapping from term to weight."""
    if not weights:
        yield Mistake(("objective",), "no terms; name at least one, such as makespan")
    for term, weight in weights.items():
        if term not in TERMS:
            yield Mistake(("objective",), unknown("objective term", term, TERMS))
        elif isinstance(weight, bool) or not isinstance(weight, Real) or not 0 <= weight <= MAX_TIME:
            cause = f"the weight of {term} must be a number from 0 to 10^12, not {quote(weight)}"
            yield Mistake(("objective",), cause)


def _checked(weights: Mapping[str, float]) -> dict[str, float]:
    refuse("objective", (mistake.cause for mistake in objective_mistakes(weights)))
    return {term: float(weight) for term, weight in weights.items()}


def with_tightness(problem: Problem, factor: float) -> Problem:
    """The problem with each job due `factor` times its least work after its release."""
    least = np.minimum.reduceat(problem.options.duration, problem.operations.first[:-1])
    work = np.add.reduceat(least, problem.jobs.first[:-1])
    due = total_work_due_date(problem.jobs.release, work, amount(factor, "tightness", 1000))
    return replace(problem, jobs=replace(problem.jobs, due=due))


def restated(problem: Problem, objective: Mapping[str, float] | str | None, tightness: float | None) -> Problem:
    """The problem with this objective and this tightness, as far as they are given."""
    problem = problem if objective is None else with_objective(problem, objective)
    return problem if tightness is None else with_tightness(problem, tightness)


def total_work_due_date(release: ArrayLike, work: ArrayLike, factor: float) -> Any:
    """The total work content rule, for one job or a column of them: due `factor` times the work after the release."""
    return np.round(np.add(release, np.multiply(factor, work)), MAX_DECIMALS)
