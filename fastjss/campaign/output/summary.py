"""A campaign's runs, condensed to tables."""

from collections import defaultdict
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fastjss.campaign.output import statistics
from fastjss.campaign.store import Store
from fastjss.model.columns import Floats
from fastjss.report.tables import Table
from fastjss.report.text import Cell, count

SIGNIFICANCE_LEVEL = 0.05

_GAP_NOTE = "Gaps are percent above the best known value, or else above this campaign's best."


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


class Summary:
    """The successful runs in groups. `reference` is by instance the best known value, or else the campaign's best."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.methods = store.methods()
        self.groups = []
        columns = "instance", "method", "suite", "best_known"
        for names, runs in groupby(store.finished(), lambda run: [run[column] for column in columns]):
            facts = zip(*((run["id"], run["seed"], run["objective"], run["seconds"]) for run in runs))
            self.groups.append(Group(*names, *map(np.array, facts)))
        self.reference: dict[str, float] = {}
        for group in self.groups:
            least = min(self.reference.get(group.instance, np.inf), group.objectives.min())
            self.reference[group.instance] = least if group.best_known is None else group.best_known

    def tables(self) -> list[Table]:
        """By suite, the statistical tests, and by instance."""
        if not self.groups:
            return []
        return [self._by_suite(), *self._tests(), self._by_instance()]

    def gaps(self, group: Group) -> Floats:
        """Each run's percentage above its instance's reference."""
        return statistics.gaps(group.objectives, self.reference[group.instance])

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
            rows.append((group.instance, group.method, len(values), group.best_known, *spread, *tail))
        names = "instance", "method", "runs", "best known", "best", "mean", "std", "worst", "best gap %", "mean gap %"
        return Table("By instance", (*names, "mean s"), rows, _GAP_NOTE)

    def _by_suite(self) -> Table:
        suites: dict[str, list[Group]] = defaultdict(list)
        for group in self.groups:
            suites[group.suite].append(group)
        if len(suites) > 1:
            suites["(all)"] = self.groups
        rows = [
            (suite, method, *self._suite_row(own))
            for suite, groups in suites.items()
            for method in self.methods
            if (own := [group for group in groups if group.method == method])
        ]
        names = "suite", "method", "instances", "runs", "best gap %", "mean gap %", "gap std", "at best", "mean s"
        note = f"Means over instances. {_GAP_NOTE} 'At best' counts the instances on which a run reached that value."
        if any(np.isinf(self.gaps(group)).any() for group in self.groups):
            note += " Runs above a best value of 0 have no gap, and their instance is left out of that method's means."
        return Table("By suite", names, rows, note)

    def _suite_row(self, groups: list[Group]) -> list[Cell]:
        gaps = [self.gaps(group) for group in groups]
        finite = [(gap.min(), gap.mean(), _deviation(gap)) for gap in gaps if np.isfinite(gap).all()]
        means = [_round(_mean(column)) for column in np.array(finite).reshape(-1, 3).T]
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
        return Table("Friedman test", ("method", "mean rank"), rows, note)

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
        return Table("Wilcoxon signed-rank tests", names, rows, note)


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
