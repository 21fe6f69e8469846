"""What-if sweeps: a campaign whose instances are one problem, changed."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import msgspec

from fastjss.campaign.comparison import objective_weights
from fastjss.campaign.instances import Instance, Source
from fastjss.campaign.limits import RunLimits
from fastjss.campaign.results import Campaign
from fastjss.campaign.runner import Execution, RunPlan, run_missing
from fastjss.campaign.store import writing
from fastjss.campaign.sweeps.axes import MAX_POINTS, Axis, parse_axes
from fastjss.campaign.sweeps.paths import with_explicit_options
from fastjss.campaign.variants import Methods, Parameters
from fastjss.formats.json.problem_json import problem_from_dict, problem_to_dict
from fastjss.formats.reading import read
from fastjss.formats.spec.objective import with_objective
from fastjss.model.arguments import path_text, truth
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.report.text import cell_text

Point = Sequence[tuple[Axis, Any]]


def run_sweep(
    problem: Source,
    vary: Mapping[str, Any],
    methods: Methods = "auto",
    *,
    out: str | PathLike[str],
    one_at_a_time: bool = False,
    seeds: int | Iterable[int] = 1,
    time_limit: float | None = None,
    evaluations: int | None = None,
    parameters: Parameters | None = None,
    objective: str | Mapping[str, float] | None = None,
    workers: int | None = None,
    cores: int = 1,
    scheduler: Any = None,
    timeout: float | None = None,
    progress: bool = False,
    columns: Mapping[str, str] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Campaign:
    """Solve a problem at every point of a grid, and tabulate and plot each objective term in the folder `out`.

    Args:
        problem: A problem, its file or its bundled name.
        vary: The axes by name, as in `{"costs": {"path": "machines.*.economics.on_cost", "scale": [0.5, 1, 2]}}`. An
            axis has one of set, scale, shift and move, with a path; or one of tightness, time_range and outage.
        methods: As for `run_campaign`. The method "predict" tabulates the costs of `predict`.
        one_at_a_time: Vary each axis alone, with the others as the problem has them, and not the whole grid.
        out, seeds, time_limit, evaluations, parameters, objective: As for `run_campaign`.
        workers, cores, scheduler, timeout, progress: As for `run_campaign`.
        columns, settings: As for `read`.

    Returns:
        The results in `out`. Each run has its values of the axes in `point`.

    Raises:
        InputError: An argument is wrong, or `out` is in use or holds something else.
        FastjssError: The store is damaged, or the Dask scheduler was lost. Finished runs are kept.
    """
    axes, weights = parse_axes(vary), objective_weights(objective)
    limits = RunLimits.of(time_limit, evaluations, cores)
    plan = RunPlan.of(methods, parameters, seeds, limits, Execution(timeout, workers, scheduler))
    base = problem if isinstance(problem, Problem) else read(problem, columns=columns, settings=settings)
    base = with_objective(base, weights) if weights else base
    content = msgspec.json.encode(with_explicit_options(problem_to_dict(base)))
    points = _points(axes, truth(one_at_a_time, "one_at_a_time"))
    instances = _unless_all_broken(_instance(content, axes, point) for point in points)
    about = {"kind": "sweep", "problem": base.name or "a problem", "axes": [axis.name for axis in axes]}
    with writing(Path(path_text(out, "out"))) as store:
        run_missing(store, plan, instances, about, progress)
    return Campaign(out)


def _points(axes: Sequence[Axis], one_at_a_time: bool) -> Iterable[Point]:
    choices = [[(axis, value) for value in axis.values] for axis in axes]
    if one_at_a_time:
        return [[], *([choice] for values in choices for choice in values)]
    if (size := math.prod(map(len, choices))) > MAX_POINTS:
        raise InputError(f"the grid has {size:,} points, and a sweep at most {MAX_POINTS:,}")
    return itertools.product(*choices)


def _instance(content: bytes, axes: Sequence[Axis], point: Point) -> Instance:
    """The problem whose JSON is `content`, changed to the values of one point."""
    data = msgspec.json.decode(content)
    for axis, value in point:
        axis.apply(data, value)
    labels = {axis.name: axis.label(value) for axis, value in point}
    name = " ".join(f"{key}={_label_text(label)}" for key, label in labels.items()) or "as given"
    blank = Instance(name, point=dict.fromkeys(axis.name for axis in axes) | labels)
    try:
        return Instance.of(name, problem_from_dict(data, name), point=blank.point)
    except InputError as error:
        return replace(blank, error=str(error))


def _label_text(label: float | str) -> str:
    """Points must not share a name, so no digit is dropped."""
    return cell_text(label) if isinstance(label, str) else f"{label:.15g}"


def _unless_all_broken(instances: Iterator[Instance]) -> Iterator[Instance]:
    """A value that breaks the problem fails its own runs. If all do, the sweep itself is wrong."""
    seen = []
    for instance in instances:
        seen.append(instance)
        if instance.error is None:
            return itertools.chain(seen, instances)
    raise InputError(seen[0].error)
