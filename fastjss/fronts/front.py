"""The public way to a Pareto front."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fastjss.arrays.plans import schedule_of
from fastjss.formats.spec.objective import restated
from fastjss.fronts.archive import Archive, kept_of
from fastjss.fronts.search import FrontSearch
from fastjss.fronts.space import Space
from fastjss.fronts.terms import checked_terms
from fastjss.model.arguments import seed_number, whole_number
from fastjss.model.problem import Problem, as_problem
from fastjss.model.schedule import Schedule
from fastjss.search.budget import Budget, new_budget, worker_count
from fastjss.search.result import Progress, checked, none_feasible, without_schedules
from fastjss.search.run import Run
from fastjss.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_USUAL_POINTS, _MOST_POINTS = (10, 500), 10_000
_CELLS = 2_000_000  # operations in all the schedules of a front, unless the user asks for more
_CHECKING_SHARE = 0.15  # of the time limit, at most, for building and checking them
_CHECK_SECONDS, _CHECK_SECONDS_PER_OPERATION = (4e-4, 1e-3), (4e-7, 1.5e-6)  # without and with a calendar


@dataclass(frozen=True, eq=False, repr=False)
class Front:
    """Checked schedules, none of which is as good as another in every term. It iterates and indexes like their list.

    Args:
        terms: The names of the terms that are traded off.
        schedules: Sorted by the first term, and then by the others.
        seconds: The time taken, without compilation.
        evaluations: Decoded rows, dispatching passes and local-search moves.
        stopped: Why the search ended: "time", "evaluations", "settled" or "callback".
    """

    terms: tuple[str, ...]
    schedules: tuple[Schedule, ...]
    seconds: float
    evaluations: int
    stopped: str

    def __repr__(self) -> str:
        return f"<Front of {self[0].problem.name!r}: {len(self)} by {', '.join(self.terms)}>"

    def __len__(self) -> int:
        return len(self.schedules)

    def __iter__(self) -> Iterator[Schedule]:
        return iter(self.schedules)

    def __getitem__(self, number: Any) -> Any:
        return self.schedules[number]

    @property
    def values(self) -> NDArray[np.float64]:
        """A row for each schedule and a column for each term."""
        return np.array([[schedule.terms[term] for term in self.terms] for schedule in self])

    def plot(self) -> "Figure":
        """Draw the front.

        Returns:
            A Matplotlib figure: one panel for two terms, and one for each pair of three.
        """
        from fastjss.fronts.plot import plot_front

        return plot_front(self[0].problem, self.terms, self.values)

    def write(self, folder: str | PathLike[str]) -> None:
        """Write a schedule file for each point, `front.csv` and `front.png`, in place of an earlier front's.

        Args:
            folder: It is made if need be. Other files in it stay.

        Raises:
            InputError: The folder cannot be written to, or has a `front.csv` or `front.png` of someone else's.
        """
        from fastjss.fronts.files import write_front

        write_front(folder, self.terms, self.schedules, self.plot())


def pareto(
    problem: Problem,
    terms: Sequence[str] | str,
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    workers: int | None = None,
    seed: int | None = 0,
    tightness: float | None = None,
    points: int | None = None,
    callback: Callable[[Progress], bool | None] | None = None,
) -> Front:
    """Find the trade-offs between two or three objective terms.

    The same `seed` and `evaluations` give the same front on any number of `workers`.

    Args:
        problem: The shop. Its own objective plays no part in the search.
        terms: Their names, as a list or as text such as "makespan,tardiness".
        time_limit: Seconds, not counting compilation. With neither this nor `evaluations`, at most 10.
        evaluations: Decoded rows, dispatching passes and local-search moves, in all.
        workers: Threads to search with. By default, one per core.
        seed: Fixes all random choices. None draws one.
        tightness: Makes each job due at this multiple of its work.
        points: The most schedules to keep. By default 500, or fewer for a large shop or a short time limit.
        callback: Gets a `Progress` with the best value of the first term, and no schedule. It returns True to stop.

    Returns:
        The schedules that no other one found matches or beats in every term.

    Raises:
        InputError: An argument is wrong.
        InfeasibleError: No schedule was found that keeps every hard limit.

    >>> import fastjss
    >>> fastjss.pareto(fastjss.read("ft06"), "makespan,flow_time", evaluations=50_000).values.tolist()
    [[55.0, 301.0], [57.0, 297.0], [58.0, 280.0], [60.0, 270.0], [64.0, 265.0]]
    """
    names, seed = checked_terms(terms, as_problem(problem)), seed_number(seed)
    budget, workers = new_budget(time_limit, evaluations), worker_count(workers)
    space = Space(restated(problem, None, tightness), names)
    full = space.arrays.calendar is not None
    checking = _CHECK_SECONDS[full] + _CHECK_SECONDS_PER_OPERATION[full] * space.arrays.size
    if points is None:
        points = _usual_points(space.arrays.size, budget, checking)
    archive = Archive(len(names), whole_number(points, "points", len(names), _MOST_POINTS))
    run = Run(space.arrays, budget, seed, workers, None, without_schedules(callback))
    search = FrontSearch(run, space, archive, checking)
    search.search()
    if not len(archive):
        assert search.closest
        raise none_feasible(schedule_of(space.arrays, search.closest[1]))
    info = {"method": "pareto", "seed": seed, "version": __version__} | (
        {} if tightness is None else {"tightness": float(tightness)}
    )
    timed = (schedule_of(space.arrays, space.plan_of(point)) for point in archive.points)
    found = [checked(replace(schedule, problem=space.problem, info=info)) for schedule in timed]
    values = Front(names, tuple(found), 0, 0, "").values  # the check has the last word on dominance
    kept = kept_of(values, len(values))
    schedules = tuple(found[number] for number in np.lexsort(values.T[::-1]).tolist() if kept[number])
    return Front(names, schedules, budget.seconds, budget.spent, run.stopped or "evaluations")


def _usual_points(size: int, budget: Budget, checking: float) -> int:
    in_time = np.inf if budget.repeatable else _CHECKING_SHARE * budget.time_limit / checking
    return int(np.clip(min(_CELLS / size, in_time), *_USUAL_POINTS))
