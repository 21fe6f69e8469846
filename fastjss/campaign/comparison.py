"""Campaigns: instances × methods × parameter sets × seeds."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from fastjss.campaign.bounds import read_bounds
from fastjss.campaign.instances import Source, find, load
from fastjss.campaign.limits import RunLimits
from fastjss.campaign.results import Campaign
from fastjss.campaign.runner import Execution, RunPlan, run_missing
from fastjss.campaign.store import writing
from fastjss.campaign.variants import Methods, Parameters
from fastjss.formats.io.source import instructions
from fastjss.formats.spec.objective import parse_objective
from fastjss.model.arguments import path_text


def run_campaign(
    instances: Source | Iterable[Source],
    methods: Methods = "auto",
    *,
    out: str | PathLike[str],
    seeds: int | Iterable[int] = 1,
    time_limit: float | None = None,
    evaluations: int | None = None,
    parameters: Parameters | None = None,
    objective: str | Mapping[str, float] | None = None,
    bounds: str | PathLike[str] | None = None,
    workers: int | None = None,
    cores: int = 1,
    scheduler: Any = None,
    timeout: float | None = None,
    progress: bool = False,
    columns: Mapping[str, str] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Campaign:
    """Run every method on every instance with every seed, and keep the results in the folder `out`.

    Runs that the folder already has are not repeated. A run that fails raises nothing: see `Campaign.failures`.

    Args:
        instances: Files, folders, patterns, bundled names or suites such as "ta01-50", or problems.
        methods: Method names, or a mapping from names of your choice to methods. A method may also be "cp-sat", or a
            function `(problem, time_limit, seed, workers)` that returns a Result or a Schedule: picklable, or named
            as "module:function".
        out: The folder. It is made if need be.
        seeds: A count, which stands for the seeds from 0, or the seeds themselves.
        time_limit, evaluations: The budget of each run. With neither, 10 s.
        parameters: By method name, a parameter set or a list of them. A list of values gives a set per value.
        objective: Replaces each instance's objective.
        bounds: A CSV file with the columns name, lower_bound and best_known.
        workers: Runs at once. Default: as many as there are cores for.
        cores: Cores for each run.
        scheduler: The address of a Dask scheduler, or a Dask cluster or client.
        timeout: Seconds after which a run is killed. Default: twice the time limit, and 20 more.
        progress: Show runs done and time left on standard error.
        columns, settings: As for `read`. They hold for every instance that is a table.

    Returns:
        The results in `out`, with those of earlier calls.

    Raises:
        InputError: An argument is wrong, or `out` is in use or holds something else.
        FastjssError: The store is damaged, or the Dask scheduler was lost. Finished runs are kept.
    """
    limits = RunLimits.of(time_limit, evaluations, cores)
    plan = RunPlan.of(methods, parameters, seeds, limits, Execution(timeout, workers, scheduler))
    weights, given = objective_weights(objective), instructions(columns, settings)
    out, bounds = path_text(out, "out"), None if bounds is None else path_text(bounds, "bounds")
    known = {} if bounds is None else read_bounds(Path(bounds))
    sources = find(instances, skip=[] if bounds is None else [Path(bounds)])
    with writing(Path(out)) as store:
        loaded = load(sources, store.names_by_source(), weights, known, given)
        run_missing(store, plan, loaded, {"kind": "campaign", "objective": weights}, progress)
    return Campaign(out)


def objective_weights(objective: str | Mapping[str, float] | None) -> dict[str, float] | None:
    """A user's objective as checked weights by term."""
    if isinstance(objective, Mapping):
        objective = ",".join(f"{term}={weight}" for term, weight in objective.items())
    return None if objective is None else dict(parse_objective(str(objective)))
