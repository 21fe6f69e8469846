"""The unweighted prices of every objective term, and the terms' values from what the kernels record."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from fastjss.arrays.extras import build_extras, option_prices
from fastjss.arrays.objective import JOB_PRICES, build_peaks, peak_offsets, price_jobs
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.graph import Graph
from fastjss.kernels.core.shop import MACHINE_EXTRA, TASK
from fastjss.kernels.decode.terms import CHARGES, OPTION_PRICE, SUMS, Ledger, Tally, job_terms, tally_graph
from fastjss.kernels.runtime.jit import Array
from fastjss.model.checking.terms import TERMS
from fastjss.model.ticks import decimals_of

_NO_TIMES = np.zeros((0, 0), np.int64)
NO_TALLY = Tally(_NO_TIMES, np.zeros((0, len(CHARGES))), np.zeros(0, OPTION_PRICE))
NO_LEDGER = Ledger(np.zeros(0, MACHINE_EXTRA), np.zeros(0, TASK), _NO_TIMES, np.zeros(0, np.bool_), _NO_TIMES)


class TermPrices:
    """One shop's prices. Never changed, so threads share them."""

    def __init__(self, arrays: Arrays) -> None:
        problem = arrays.problem
        self._jobs = jobs = arrays.shop.jobs.copy()
        price_jobs(replace(problem, objective=dict.fromkeys(SUMS, 1.0)), 1, jobs)
        # Prices are whole numbers until the sum is made, as in the check, so that equal schedules get equal values.
        units = [10.0 ** decimals_of(jobs[price]) for price in JOB_PRICES]
        for price, unit in zip(JOB_PRICES, units):
            jobs[price] = np.rint(jobs[price] * unit)
        peaks = dict.fromkeys(peak_offsets(jobs), 1.0)
        self._peaks, self._names = build_peaks(peaks, jobs), (*SUMS, *peaks)
        ticks = [1 if name == "tardy_jobs" else arrays.scale for name in self._names]
        self._divisors = np.multiply(units + [1] * len(peaks), ticks)[:, None]
        self.ledger, self._options = NO_LEDGER, _option_prices(arrays)
        if arrays.extras:
            weights = dict.fromkeys(("maintenance_shift", "machine_cost", "machine_preference"), 1.0)
            unweighted = build_extras(replace(problem, objective=weights), arrays.scale, arrays.usable, None)
            self.ledger = NO_LEDGER._replace(machines=unweighted.machines, tasks=unweighted.tasks)

    def new_tally(self, rows: int, charges: bool = True) -> Tally:
        """Room for so many rows. Without `charges`, the terms that are not over jobs stay 0."""
        options = self._options if charges else NO_TALLY.options
        return Tally(np.empty((rows, len(self._jobs)), np.int64), np.zeros((rows, len(CHARGES))), options)

    def terms(self, tally: Tally) -> dict[str, Array]:
        """Every term's value for each row, in the user's unit."""
        values = np.empty((len(self._names), len(tally.completions)))
        job_terms(self._jobs, self._peaks, tally.completions, values)
        charges = tally.charges.T.copy()
        if len(tally.options):  # prices per tick leave float noise
            np.copyto(charges, charges.round(9), where=np.abs(charges) < 1e6)
        found = dict(zip(self._names, values / self._divisors)) | dict(zip(CHARGES, charges))
        return {name: found[name] for name in TERMS}


_KNOWN: WeakKeyDictionary[Arrays, TermPrices] = WeakKeyDictionary()


def prices_of(arrays: Arrays) -> TermPrices:
    """The shop's prices, worked out once."""
    if arrays not in _KNOWN:
        _KNOWN[arrays] = TermPrices(arrays)
    return _KNOWN[arrays]


def tally_timed(arrays: Arrays, graph: Graph, tally: Tally, row: int) -> None:
    """Record a graph from `timed` as a row of the tally."""
    if arrays.extras:
        tally_graph(arrays.full_parts, graph, tally, prices_of(arrays).ledger, row)
        return
    tally.completions[row] = graph.nodes["end"][arrays.shop.jobs["last"]]
    if len(tally.options):
        chosen = tally.options[graph.nodes["option"][: arrays.size]]
        tally.charges[row, :2] = chosen["price"].sum(), chosen["penalty"].sum()


def tally_rows(tally: Tally, rows: slice) -> Tally:
    """A view of some rows."""
    return Tally(tally.completions[rows], tally.charges[rows], tally.options)


def _option_prices(arrays: Arrays) -> Array:
    """The table of OPTION_PRICE."""
    given = arrays.problem.options
    if not (arrays.extras or given.cost.any() or given.penalty.any()):
        return NO_TALLY.options
    processing, others = (
        option_prices(arrays.problem, arrays.scale, arrays.usable, dict.fromkeys(terms, 1.0))
        for terms in (["processing_cost"], ["machine_preference", "machine_cost"])
    )
    prices = np.zeros(len(processing), OPTION_PRICE)
    for name in ("price", "rate", "tooling", "exponent"):
        prices[name] = processing[name]
    prices["penalty"], prices["running"] = others["price"], others["rate"]
    return prices
