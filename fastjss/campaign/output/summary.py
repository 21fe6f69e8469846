"""A campaign's runs, condensed to tables."""

from collections import defaultdict
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fastjss.campaign.output import statistics
from fastjss.campaign.output.overruns import OVERRUN_COLUMN, OVERRUN_NOTE, overrun_warning
from fastjss.campaign.store import Store
from fastjss.model.columns import Floats
from fastjss.report.tables import Table
from fastjss.report.text import Cell, count

SIGNIFICANCE_LEVEL = 0.05

_GAP_NOTE = "Gaps are percent above the best known value, or else above this campaign's best."
_INDEX_NOTE = (
    "There is no gap above a best value of 0, so compare by RDI, the relative deviation index: "
    "100 (value - best) / (worst - best), where worst is this campaign's worst run on the instance."
)


class Group(NamedTuple):
    """The runs of one method on one instance: a column for each fact, a row for each seed."""

    instance: str
    method: str
    suite: str
    best_known: float | None
    ids: np.ndarray
    seeds: np.ndarray
    objectives: Floats
    seconds: Floats
    over_time: np.ndarray


class Summary:
    """The successful runs in groups.

    By instance, `reference` is the best known value, or else the campaign's best, and `extremes` the best and the worst
    of all values. `without_gap` holds the instances on which some run misses a reference of 0.
    """

    def __init__(self, store: Store) -> None:
        self.store = store
        self.methods = store.methods()
        self.groups = []
        columns = "instance", "method", "suite", "best_known"
        for names, runs in groupby(store.finished(), lambda run: [run[column] for column in columns]):
            facts = zip(*((run["id"], run["seed"], run["objective"], run["seconds"], run["over_time"]) for run in runs))
            self.groups.append(Group(*names, *map(np.array, facts)))
        self.reference: dict[str, float] = {}
        self.extremes: dict[str, tuple[float, float]] = {}
        for instance, (first, *others) in groupby(self.groups, lambda group: group.instance):
            values = np.concatenate([group.objectives for group in (first, *others)])
            self.reference[instance] = values.min() if first.best_known is None else first.best_known
            self.extremes[instance] = min(values.min(), self.reference[instance]), values.max()
        self.without_gap = {group.instance for group in self.groups if np.isinf(self.gaps(group)).any()}
        self._overran = [group.method for group in self.groups if group.over_time.any()]

    def tables(self) -> list[Table]:
        """By suite, the statistical tests, and by instance."""
        if not self.groups:
            return []
        return [self._by_suite(), *self._tests(), self._by_instance()]

    def gaps(self, group: Group) -> Floats:
        """Each run's percentage above its instance's reference."""
        return statistics.gaps(group.objectives, self.reference[group.instance])

    def indices(self, group: Group) -> Floats:
        """Each run's relative deviation index."""
        return statistics.deviation_index(group.objectives, *self.extremes[group.instance])

    def sample(self) -> tuple[Floats, str]:
        """Mean objectives with a row per instance; or, of a single instance, objectives with a row per seed."""
        rows: dict[object, Floats] = defaultdict(lambda: np.full(len(self.methods), np.nan))
        by_seed = len(self.reference) == 1
        for group in self.groups:
            cells = zip(group.seeds, group.objectives) if by_seed else [(group.instance, group.objectives.mean())]
            for key, value in cells:
                rows[key][self.methods.index(group.method)] = value
        return np.array(list(rows.values())), "seed" if by_seed else "instance"

    def _by_instance(self) -> Table:
        rows = []
        for group in self.groups:
            values, gaps = group.objectives, self.gaps(group)
            spread = values.min(), _round(values.mean()), _round(_deviation(values)), values.max()
            tail = _round(gaps.min()), _round(gaps.mean()), _round(group.seconds.mean())
            further = self._further([group]).values()
            rows.append((group.instance, group.method, len(values), group.best_known, *spread, *tail, *further))
        names = "instance", "method", "runs", "best known", "best", "mean", "std", "worst", "best gap %", "mean gap %"
        return Table("By instance", (*names, "mean s", *self._further(self.groups)), rows, self._explained(_GAP_NOTE))

    def _by_suite(self) -> Table:
        suites: dict[str, list[Group]] = defaultdict(list)
        for group in self.groups:
            suites[group.suite].append(group)
        if len(suites) > 1:
            suites["(all)"] = self.groups
        rows = [
            (suite, method, *self._suite_row(own), *self._further(own).values())
            for suite, groups in suites.items()
            for method in self.methods
            if (own := [group for group in groups if group.method == method])
        ]
        names = "suite", "method", "instances", "runs", "best gap %", "mean gap %", "gap std", "at best", "mean s"
        note = f"Means over instances. {_GAP_NOTE} 'At best' counts the instances on which a run reached that value."
        if len(self.groups) < len(self.reference) * len({group.method for group in self.groups}):
            note += " Some methods lack runs on some instances: means over different instances do not compare."
        return Table("By suite", (*names, *self._further(self.groups)), rows, self._explained(note))

    def _further(self, groups: list[Group]) -> dict[str, Cell]:
        """The cells of the columns that only some campaigns need."""
        cells: dict[str, Cell] = {}
        if self.without_gap:
            cells["best RDI %"] = _round(np.mean([self.indices(group).min() for group in groups]))
            cells["mean RDI %"] = _round(np.mean([self.indices(group).mean() for group in groups]))
        if self._overran:
            cells[OVERRUN_COLUMN] = sum(int(group.over_time.sum()) for group in groups)
        return cells

    def _explained(self, note: str) -> str:
        return " ".join([note, *[_INDEX_NOTE] * bool(self.without_gap), *[OVERRUN_NOTE] * bool(self._overran)])

    def _suite_row(self, groups: list[Group]) -> list[Cell]:
        gaps = [self.gaps(group) for group in groups]
        means: list[Cell] = [None] * 3  # a mean over only the instances with a gap would favour a method that misses 0
        if not any(group.instance in self.without_gap for group in groups):
            figures = np.array([(gap.min(), gap.mean(), _deviation(gap)) for gap in gaps])
            means = [_round(_mean(column)) for column in figures.T]
        seconds = np.concatenate([group.seconds for group in groups])
        return [len(groups), len(seconds), *means, sum(int(gap.min() <= 1e-9) for gap in gaps), _round(seconds.mean())]

    def _tests(self) -> list[Table]:
        sample, unit = self.sample()
        if min(sample.shape) < 2:
            return []
        if unit == "instance":  # large instances must not outweigh small ones
            largest = np.nanmax(np.abs(sample), axis=1)
            scale = [abs(value) or fallback or 1 for value, fallback in zip(self.reference.values(), largest)]
            sample = sample / np.array(scale)[:, None]
        complete = sample[~np.isnan(sample).any(axis=1)]
        ranked = [self._friedman(complete, unit)] if len(self.methods) > 2 and len(complete) > 1 else []
        return [*ranked, self._wilcoxon(sample, unit)]

    def _friedman(self, sample: Floats, unit: str) -> Table:
        ranks, p = statistics.friedman(sample)
        rows = [(self.methods[place], _round(ranks[place])) for place in np.argsort(ranks, kind="stable")]
        note = f"Over {count(len(sample), unit)}; rank 1 is best. That the methods are all alike has p = {p:.3g}."
        return Table("Friedman test", ("method", "mean rank"), rows, note + overrun_warning(self._overran))

    def _wilcoxon(self, sample: Floats, unit: str) -> Table:
        rows = []
        for test in statistics.wilcoxon(sample):
            first, second = self.methods[test.first], self.methods[test.second]
            better = (first if test.first_leads else second) if test.corrected < SIGNIFICANCE_LEVEL else None
            rows.append(
                (first, second, test.wins, test.ties, test.losses, _shown_p(test.p), _shown_p(test.corrected), better)
            )
        note = (
            f"Paired by {unit}, two-sided. A method is named better where p, with Holm's correction, is under "
            f"{SIGNIFICANCE_LEVEL}."
        )
        names = "method", "against", "wins", "ties", "losses", "p", "corrected p", "better"
        return Table("Wilcoxon signed-rank tests", names, rows, note + overrun_warning(self._overran))


def _deviation(values: Floats) -> float:
    return float(values.std(ddof=1)) if len(values) > 1 else np.nan


def _mean(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else np.nan


def _round(value: float) -> float | None:
    return round(float(value), 2) if np.isfinite(value) else None


def _shown_p(value: float) -> float:
    """Tables show six decimals, and no p is 0."""
    return max(float(f"{value:.3g}"), 1e-6)
