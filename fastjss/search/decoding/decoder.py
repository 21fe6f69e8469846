"""The public decoder: rows in, objectives and schedules out."""

import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastjss.arrays.plans import plan_of, schedule_of
from fastjss.arrays.shop import Arrays
from fastjss.arrays.terms import prices_of
from fastjss.model.arguments import instance
from fastjss.model.errors import InfeasibleError, InputError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule, ScheduleLike, unwrapped
from fastjss.search.decoding.columns import columns_of
from fastjss.search.decoding.evaluator import Evaluator, check_kind
from fastjss.search.decoding.rows import as_matrix, decode_row, encode_plan, score_rows


class Measures(NamedTuple):
    """What `Decoder.measure` knows of each row, whatever limits it breaks."""

    terms: dict[str, NDArray[np.float64]]
    completions: NDArray[np.float64]
    violations: NDArray[np.float64]


class Decoder:
    """Turns rows into schedules that never wait. It pickles, and threads may share it.

    Integer rows are job numbers, each once per operation. Float rows are random keys, one per operation, or `width`
    columns that also choose machines, speeds and maintenance times.

    Args:
        problem: The shop to decode for.
        kind: "semi-active" (append), "active" (fill the first gap) or "non-delay" (no machine idles while work waits
            for it).

    Raises:
        InputError: If `problem` is not a Problem, or `kind` is unknown.
        InfeasibleError: If the problem plainly has no schedule.

    Example:

        >>> import fastjss
        >>> decoder = fastjss.Decoder(fastjss.read("ft06"), kind="semi-active")
        >>> decoder.evaluate([[0, 1, 2, 3, 4, 5] * 6])
        array([60.])
    """

    def __init__(self, problem: Problem, kind: str = "active") -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"a decoder needs a Problem, as from fastjss.read, not {type(problem).__name__}")
        check_kind(kind)
        self._arrays, self._kind, self._threads = Arrays(problem), kind, threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return Decoder, (self.problem, self.kind)

    def __repr__(self) -> str:
        return f"<Decoder of {self.problem.name!r}: {self.kind}, {self.width} columns>"

    @property
    def problem(self) -> Problem:
        """The problem that rows are decoded for."""
        return self._arrays.problem

    @property
    def kind(self) -> str:
        """How operations are placed."""
        return self._kind

    @property
    def width(self) -> int:
        """The columns of a full row."""
        return self._arrays.size + columns_of(self._arrays).count

    def evaluate(self, matrix: ArrayLike) -> NDArray[np.float64]:
        """Score many rows.

        Args:
            matrix: One row per schedule.

        Returns:
            One objective per row; infinity where the row breaks a hard limit.

        Raises:
            InputError: If a row is malformed. The message names it.
        """
        objectives, violations = self.grade(matrix)
        objectives[violations > 0] = np.inf
        return objectives

    def grade(self, matrix: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Score many rows, for a search that also ranks infeasible ones.

        Args:
            matrix: One row per schedule.

        Returns:
            Each row's objective, whatever limits it breaks; and its violation: 0, or more the worse it breaks them.

        Raises:
            InputError: If a row is malformed. The message names it.
        """
        arrays = self._arrays
        violations, costs = score_rows(self._evaluator(), as_matrix(arrays, matrix))
        if arrays.scale > 1:  # prices per tick leave float noise
            np.copyto(costs, costs.round(9), where=np.abs(costs) < 1e6)
        return costs, violations / arrays.scale

    def terms(self, matrix: ArrayLike) -> dict[str, NDArray[np.float64]]:
        """Every objective term of many rows, whatever the problem's own objective.

        Args:
            matrix: One row per schedule.

        Returns:
            One value per row for each name in `Schedule.terms`; infinity where the row breaks a hard limit.

        Raises:
            InputError: If a row is malformed. The message names it.
        """
        terms, _, violations = self.measure(matrix)
        if violations.any():
            for values in terms.values():
                values[violations > 0] = np.inf
        return terms

    def completions(self, matrix: ArrayLike) -> NDArray[np.float64]:
        """When each job ends, for many rows.

        Args:
            matrix: One row per schedule.

        Returns:
            A row per schedule and a column per job, in the problem's unit; infinity where the row breaks a hard limit.

        Raises:
            InputError: If a row is malformed. The message names it.
        """
        rows = as_matrix(self._arrays, matrix)
        tally = prices_of(self._arrays).new_tally(len(rows), charges=False)
        violations, _ = score_rows(self._evaluator(), rows, tally)
        completions = tally.completions / self._arrays.scale
        completions[violations > 0] = np.inf
        return completions

    def measure(self, matrix: ArrayLike) -> Measures:
        """The terms and the completions from one decoding, also for rows that break a hard limit.

        Args:
            matrix: One row per schedule.

        Returns:
            A named tuple of `terms` and `completions`, which are always finite, and `violations` as from `grade`.

        Raises:
            InputError: If a row is malformed. The message names it.
        """
        rows, prices, scale = as_matrix(self._arrays, matrix), prices_of(self._arrays), self._arrays.scale
        tally = prices.new_tally(len(rows))
        violations, _ = score_rows(self._evaluator(), rows, tally)
        return Measures(prices.terms(tally), tally.completions / scale, violations / scale)

    def schedule(self, row: ArrayLike) -> Schedule:
        """Decode one row in full.

        Args:
            row: A job sequence, plain keys or a full row.

        Returns:
            The schedule whose objective `evaluate` gives.

        Raises:
            InputError: If the row is malformed.
            InfeasibleError: If the row breaks a hard limit. The message names it.
        """
        schedule = schedule_of(self._arrays, decode_row(self._evaluator(), row))
        if self._arrays.calendar is not None and not schedule.verdict.feasible:
            raise InfeasibleError(f"the row breaks a hard limit: {schedule.verdict.violations[0]}")
        return schedule

    def encode(self, schedule: ScheduleLike, encoding: str = "full") -> NDArray[Any]:
        """Turn a schedule into a row.

        Args:
            schedule: A schedule of this shop.
            encoding: "full", plain "keys" or a job "sequence".

        Returns:
            The row. A full one decodes to a schedule that is no worse, unless waiting is rewarded or the decoder is
            non-delay.

        Raises:
            InputError: If the schedule is for another shop, or the encoding is unknown.
        """
        schedule, encoding = unwrapped(schedule), instance(encoding, str, "encoding")
        if not isinstance(schedule, Schedule):
            raise InputError(f"only a Schedule or a Result can be encoded, not {type(schedule).__name__}")
        ours, theirs = self.problem, schedule.problem
        if len(theirs.machines) != len(ours.machines) or not np.array_equal(theirs.jobs.first, ours.jobs.first):
            raise InputError(f"the schedule is for another shop ({theirs!r}, not {ours!r})")
        return encode_plan(self._arrays, plan_of(self._arrays, schedule), encoding)

    def _evaluator(self) -> Evaluator:
        if not hasattr(self._threads, "evaluator"):
            self._threads.evaluator = Evaluator(self._arrays, self._kind)
        return self._threads.evaluator
