"""The columns that tie an operation to the one before it, to other jobs and to its machine."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from fastjss.formats.spec import schema
from fastjss.formats.spec.mistakes import Place, quote
from fastjss.formats.spec.notes import quoted
from fastjss.formats.spec.numbers import faults, rounded_lengths
from fastjss.formats.tables.orders.routes import RouteTable
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.layouts import Certainty
from fastjss.formats.tables.parsing.sheet import Sheet
from fastjss.formats.tables.side.lists import Link, parse_links
from fastjss.formats.words.spelling import folded
from fastjss.model.columns import Floats, Links
from fastjss.model.errors import InputError, unknown

_WAITS = ("min_wait", "max_wait", "wait_after", "no_wait")
_NEAREST_AMONG = 1000  # jobs; the search for the nearest name is slow


def read_waits(routes: RouteTable) -> dict[str, Floats]:
    """The operations' `min_wait` and `max_wait`, as far as the table has columns for them."""
    sheet, waits = routes.sheet, {}
    if not (given := [name for name in _WAITS if name in sheet]):
        return {}
    for row in np.flatnonzero(routes.operation < 0).tolist():
        for name in (name for name in given if not cells.is_blank(sheet.column(name)[row])):
            sheet.report(row, name, "this row has no machine; give a wait in an operation's own row")
    count, bounds = len(routes.first_option) - 1, routes.first_step[np.append(np.diff(routes.first_step) > 0, True)]
    if "min_wait" in sheet or "wait_after" in sheet:
        before, after = (np.nan_to_num(routes.of_operations(name)) for name in ("min_wait", "wait_after"))
        for step, cause in faults(after, "time"):
            sheet.report(int(routes.rows[routes.first_option[step]]), "wait_after", cause)
        if after[bounds[1:] - 1].any():
            advice = "To count it, add a last step of duration 0"
            sheet.log.warn(f"{quote(sheet.title('wait_after'))} does nothing on a job's last operation. {advice}.")
            after[bounds[1:] - 1] = 0
        waits["min_wait"] = np.where(np.roll(after, 1) > before.clip(0), np.roll(after, 1), before)
    if count and ("max_wait" in sheet or "no_wait" in sheet):
        limit = routes.of_operations("max_wait")
        says_yes = np.array(sheet.parsed("no_wait", cells.truth), bool)
        for row in np.flatnonzero(says_yes & (routes.operation >= 0)).tolist():
            if limit[routes.operation[row]] > 0:
                sheet.report(row, "no_wait", "this says no wait, but the operation has a max_wait above 0")
            limit[routes.operation[row]] = 0
        # A limit that is filled down a whole job means the same whether it counts before or after each row.
        is_uniform = np.minimum.reduceat(limit, bounds[:-1]) == np.maximum.reduceat(limit, bounds[:-1])
        limit[bounds[:-1][is_uniform & (limit[bounds[:-1]] >= 0)]] = np.nan
        waits["max_wait"] = limit
    if given != ["wait_after"]:
        sheet.log.fact("A wait counts from the end of the job's previous operation to the start of the row's own.")
    return waits


def read_blocking(routes: RouteTable, machines: Sequence[schema.Machine]) -> None:
    """Let a column of the operations say which machines block. That holds for a machine, not for a row."""
    sheet = routes.sheet
    if "blocking" not in sheet:
        return
    answers, silent = sheet.parsed("blocking", cells.truth), set[int]()
    for row, number in zip(routes.rows.tolist(), routes.machine.tolist()):
        if answers[row] is None or number < 0:
            silent.add(number)
        elif (machine := machines[number]).blocking is None:
            machine.blocking = answers[row]
        elif machine.blocking != answers[row]:
            sheet.report(row, "blocking", f"another row says otherwise; {quote(machine.name)} blocks always or never")
    if partly := [machines[number].name for number in sorted(silent - {-1}) if machines[number].blocking]:
        sheet.log.warn(f"Blocking holds for every job on {quoted(partly)}, also in the rows that do not say so.")


class LinkColumns:
    """The column `after` of the operations, and that of the jobs, which is about a job's first operation."""

    def __init__(self, routes: RouteTable, round_down: bool) -> None:
        self.routes, self._round_down = routes, round_down
        self._found: dict[int, tuple[Sheet, int, list[tuple[int, float]]]] = {}
        first = routes.first_step
        for sheet, job in routes.sources:
            if "after" in sheet and self._is_meant(sheet):
                own = np.where((job >= 0) & (np.diff(first)[job] > 0), first[job], -1)
                self._read(
                    sheet, np.where(routes.operation >= 0, routes.operation, own) if sheet is routes.sheet else own
                )

    def links(self) -> Links:
        """All the links."""
        rows = [(step, *link) for step in sorted(self._found) for link in self._found[step][2]]
        operation, after, min_wait = np.array(rows).reshape(-1, 3).T
        return Links(operation, after, rounded_lengths(min_wait, self._round_down))

    def locate(self, place: Place) -> str:
        """The cell that an operation's links came from."""
        sheet, row, _ = self._found[int(self.routes.first_step[int(place[1])]) + int(place[3])]
        return sheet.where(row, "after")

    def _is_meant(self, sheet: Sheet) -> bool:
        """A header such as Predecessor may stand over the job's own step numbers. It counts if it holds jobs only."""
        if sheet.meanings["after"].certainty < Certainty.VAGUE:
            return True
        with suppress(InputError):
            links = [link for text in sheet.names_at(sheet.positions["after"]) for link in self._links(text)]
            are_jobs = all(self._is_job(link.job) for link in links)
            if are_jobs and (sheet is not self.routes.sheet or not any(link.job.isdigit() for link in links)):
                return True
        sheet.set_aside("after")
        return False

    def _read(self, sheet: Sheet, operation: Any) -> None:
        column = sheet.parsed("after", lambda cell: [self._resolved(sheet, link) for link in self._links(cell)])
        for row, (step, links) in enumerate(zip(operation.tolist(), column)):
            if links and step >= 0:
                other, line, known = self._found.setdefault(step, (sheet, row, links))
                if sorted(known) != sorted(links):
                    sheet.report(row, "after", f"this operation has another after in {other.where(line)}; join the two")
        if any(column):
            what = "An operation" if sheet is self.routes.sheet else "A job"
            sheet.log.fact(f"{what} starts when all under {quote(sheet.title('after'))} has ended.")

    def _is_job(self, name: str) -> bool:
        return self.routes.jobs.find(name) >= 0

    def _links(self, cell: Any) -> list[Link]:
        return parse_links(cells.text(cell), self._is_job)

    def _resolved(self, sheet: Sheet, link: Link) -> tuple[int, float]:
        routes = self.routes
        if (job := routes.jobs.find(link.job)) < 0:
            cause = unknown("job", link.job[:60], routes.jobs.names[:_NEAREST_AMONG])
            raise InputError(f"{cause}; write links like Frame, or Frame step 2 + 30")
        steps = range(routes.first_step[job], routes.first_step[job + 1])
        if link.step:
            fits = self._steps.get((job, _step_key(link.step)), set())
            if len(fits) != 1:
                raise InputError(f"{quote(link.job)} has {'more than one' if fits else 'no'} step {quote(link.step)}")
        elif (link.position or 0) < len(steps):
            fits = {steps[-1 if link.position is None else link.position]}
        else:
            raise InputError(f"{quote(link.job)} has {len(steps)} operations, which count from 0 in square brackets")
        return min(fits), cells.length(link.wait, sheet.notation, sheet.header("after")) or 0

    @cached_property
    def _steps(self) -> dict[tuple[int, str], set[int]]:
        """The operations by their job and step: the table's own, or else counted from 1. Their names come second."""
        routes, found = self.routes, dict[tuple[int, str], set[int]]()
        places = (routes.operation - routes.first_step[routes.job] + 1).tolist()
        steps = routes.sheet.texts(routes.steps.step_column) if routes.steps.step_column else [""] * len(places)
        names = routes.sheet.texts(routes.steps.name_column) if routes.steps.name_column else []
        for labels in names, [step or str(place) for step, place in zip(steps, places)]:
            own: dict[tuple[int, str], set[int]] = {}
            for job, label, operation in zip(routes.job.tolist(), labels, routes.operation.tolist()):
                if label and operation >= 0:
                    own.setdefault((job, _step_key(label)), set()).add(operation)
            found |= own
        return found


def _step_key(label: str) -> str:
    """0010, 10 and 10.0 are one step."""
    number = label.removesuffix(".0")
    return number.lstrip("0") if number.isdigit() else folded(label)
