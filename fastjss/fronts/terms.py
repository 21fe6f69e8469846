"""The terms of a front, as users name them."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace

import numpy as np

from fastjss.formats.spec.objective import with_known_weights
from fastjss.model.arguments import scalar
from fastjss.model.checking.terms import TERMS
from fastjss.model.errors import InputError, unknown
from fastjss.model.problem import Problem


def checked_terms(terms: Iterable[str] | str, problem: Problem) -> tuple[str, ...]:
    """The names of two or three different terms, or an InputError."""
    if isinstance(terms, str):
        terms = filter(str.strip, terms.split(","))
    if not isinstance(scalar(terms), Iterable) or isinstance(terms, Mapping | Set | bytes):
        raise InputError(f'terms: expected a list of names, or text such as "makespan,tardiness", not {terms!r}')
    names = tuple("_".join(str(term).lower().replace("-", " ").split()) for term in terms)
    for name in names:
        if "=" in name:
            raise InputError(f"terms: a front takes no weights, so leave it out of {name!r}")
        if name not in TERMS:
            raise InputError(f"terms: {unknown('objective term', name, TERMS)}")
        if names.count(name) > 1:
            raise InputError(f"terms: {name} is given twice")
    if len(names) not in (2, 3):
        raise InputError(f"terms: a front needs two or three, such as makespan,flow_time; found {len(names)}")
    with_known_weights(replace(problem, objective=dict.fromkeys(names, 1.0)))
    return names


def missing_for(term: str, problem: Problem) -> str:
    """What the problem lacks for this term to be anything but 0, or nothing."""
    options, machines = problem.options, problem.machines
    economics = any(machine.economics for machine in machines)
    match term:
        case "tardiness" | "earliness" | "tardy_jobs" | "max_tardiness" if np.isnan(problem.jobs.due).all():
            return "due dates; --tightness sets them"
        case "setup_time" if np.isnan(options.idle_setup).all() and not any(machine.setups for machine in machines):
            return "setups"
        case "maintenance_shift" if not any(machine.maintenance for machine in machines):
            return "maintenance tasks"
        case "processing_cost" if not options.cost.any() and np.isnan(options.min_duration).all():
            return "costs or compression"
        case "machine_cost" if not economics:
            return "economics"
        case "machine_preference" if not economics and not options.penalty.any():
            return "penalties or economics"
    return ""
