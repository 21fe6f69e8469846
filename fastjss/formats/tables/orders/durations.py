"""Each row's duration: a time for the lot, or a quantity times a time per piece, plus a setup."""

import re
from collections import Counter
from contextlib import suppress
from datetime import timedelta
from typing import Any

import numpy as np

from fastjss.formats.spec.clock import UNITS, unit_named
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.headers import parse_header
from fastjss.formats.tables.parsing.layouts import Certainty
from fastjss.formats.tables.parsing.rows import is_bare_total
from fastjss.formats.tables.parsing.sheet import Sheet
from fastjss.formats.words import columns as words
from fastjss.formats.words.spelling import key_of, keys, words_of
from fastjss.model.columns import Floats, Ints
from fastjss.model.errors import InputError

TIME_COLUMNS = ("duration", "run_time", "time_per_piece", "pieces_per_time")
_LOT_HEADERS = keys(words.LOT_TIME.replace("|", ","))
_UNIT_HEADERS, _PIECES = keys(words.UNIT_HEADERS), keys(words.PIECES)
_QUANTITY_WORDS = ("qty", "quant", "menge", "cantidad", "aantal", "stuck", "losgr", "pcs", "pieces")
_AGREEMENT = 0.01  # a total that a system has rounded lies this near to the product
_WITH_PIECES = re.compile(r"(.*\d)\s?([^\W\d_]+)\.?")


def settle_time_columns(sheet: Sheet) -> str | None:
    """Apply columns of units to the times beside them, and return the unit that the table's main time column names."""
    named = [
        name for name in TIME_COLUMNS if name in sheet and sheet.meanings[name].certainty == Certainty.NAMED_BY_USER
    ]
    for name in TIME_COLUMNS if named else ():
        if name in sheet and name not in named:
            sheet.set_aside(name)
    if "quantity" in sheet and _holds_units_only(sheet.names_at(sheet.positions["quantity"])):
        sheet.set_aside("quantity")  # a column "Units" of EA or MIN
    found = _apply_unit_columns(sheet)
    for name in TIME_COLUMNS:
        if unit := sheet.header(name).unit or (sheet.header(name).colon and "minutes"):
            return unit
    return min(found, key=UNITS.__getitem__, default=None)


def drop_sums(sheet: Sheet) -> None:
    """Skip the rows that hold the sum of the times above them, with no machine or with "Total" for a name."""
    machines, jobs = sheet.column("machine"), sheet.column("job")
    suspects = {cell for cell in sheet.distinct(["machine"]) if cells.is_blank(cell) or is_bare_total(cell)}
    name = next((name for name in TIME_COLUMNS if name in sheet), "")
    sum_jobs = {cell for cell in sheet.distinct(["job"]) if is_bare_total(cell)}
    if not (suspects or sum_jobs) or not name:
        return
    uses = Counter(machines)
    kept: list[int] = []
    total, subtotal, job = 0.0, 0.0, None
    for row, cell in enumerate(sheet.column(name)):
        time = 0.0
        with suppress(InputError):
            time = cells.number(cell, sheet.notation) or 0.0
        may_be_sum = machines[row] in suspects and (is_bare_total(machines[row]) or not cells.text(jobs[row]))
        may_be_sum &= "work_centre" not in sheet or not cells.text(sheet.column("work_centre")[row])
        may_be_sum |= jobs[row] in sum_jobs and (
            machines[row] in suspects or (len(kept) > 1 and uses[machines[row]] == 1)
        )
        if may_be_sum and time and any(abs(time - known) < 1e-6 * time for known in (total, subtotal)):
            sheet.skipped.append(sheet.lines[row])
            continue
        if cells.text(jobs[row]) and jobs[row] != job:
            job, subtotal = jobs[row], 0.0
        kept.append(row)
        total, subtotal = total + time, subtotal + time
    sheet.keep(kept)


def read_durations(sheet: Sheet, job: Ints, job_rows: tuple[Sheet, Ints] | None) -> Floats:
    """The time of each row, not rounded; NaN where it is missing. `job_rows` is the Jobs sheet with each row's job."""
    sources = [(sheet, job), *filter(None, [job_rows])]
    counted = next((source for source, _ in sources if "quantity" in source), None)
    given = [name for name in TIME_COLUMNS if name in sheet]
    per_piece = [name for name in given if name != "duration" and (counted is not None or name != "run_time")]
    whole = [name for name in given if name not in per_piece]
    if not _is_settled(sheet, counted, whole, per_piece):
        return np.zeros(len(sheet))
    setup = np.nan_to_num(_checked(sheet, "setup", sheet.lengths("setup"))) if "setup" in sheet else 0.0
    lot = _checked(sheet, whole[0], sheet.lengths(whole[0])) if whole else None
    sentence = f"{quote(sheet.title(whole[0]))} is for the whole lot" if whole else ""
    if per_piece and counted is not None:
        work = _work(sheet, per_piece[0], _quantities(sources))
        factors = quote(counted.title("quantity")), quote(sheet.title(per_piece[0]))
        sentence = f"{' × '.join(factors)}, taken {_basis(sheet, per_piece[0])}"
        lot = work if lot is None else _reconciled(sheet, lot, work, setup, per_piece[0])
    if counted is not None or "setup" in sheet:
        plus = f", plus {quote(sheet.title('setup'))} once" if "setup" in sheet else ""
        unused = (
            f"; {quote(counted.title('quantity'))} does not multiply it"
            if counted is not None and not per_piece
            else ""
        )
        sheet.log.fact(f"Durations: {sentence}{plus}{unused}.")
    if "setup" in sheet and not per_piece and sheet.header(whole[0]).pieces == 0:
        total, title = quote(sheet.title(whole[0])), sheet.title("setup")
        sheet.log.warn(f"{quote(title)} is added to {total}. If that includes it, give {sheet.flag('ignore', title)}.")
    assert lot is not None
    return lot + setup


def may_be_per_piece(sheet: Sheet) -> bool:
    """Whether a column of times has a header that leaves open if it is per piece."""
    return any(name in sheet and not _is_for_the_lot(sheet, name) for name in ("duration", "run_time"))


def _is_for_the_lot(sheet: Sheet, name: str) -> bool:
    """Whether the header or the user has settled that no unknown quantity multiplies a column."""
    header, is_named = sheet.header(name), sheet.meanings[name].certainty == Certainty.NAMED_BY_USER
    return header.pieces == 0 or is_named or (name == "duration" and not _LOT_HEADERS.isdisjoint(header.keys))


def _is_settled(sheet: Sheet, counted: Sheet | None, whole: list[str], per_piece: list[str]) -> bool:
    """Whether the headers say how the times are meant. If not, the user is asked."""
    name = cause = ""
    rivals = max(whole, per_piece, key=len)
    if len(rivals) > 1:
        name, (first, second) = rivals[1], map(sheet.title, rivals[:2])
        cause = (
            f"{quote(second)} and {quote(first)} both mean {rivals[0]}; drop one with {sheet.flag('ignore', second)}"
        )
    elif per_piece and counted is None:
        name, title = per_piece[0], sheet.title(per_piece[0])
        advice = (
            f"name it with {sheet.flag('quantity', 'HEADER')}, or give {sheet.flag('duration', title)} for lots of one"
        )
        cause = f"{quote(title)} is per piece, but no column holds the quantity; {advice}"
    elif whole and not per_piece and (quantity := _doubtful_quantity(sheet, counted, whole[0])):
        name, title = whole[0], sheet.title(whole[0])
        each = sheet.flag("time_per_piece", title) + f" {sheet.flag('quantity', quantity)}" * (counted is None)
        advice = f"give {each} if it is per piece, or {sheet.flag('duration', title)} if it is for the whole lot"
        cause = f"beside {quote(quantity)}, {quote(title)} may be per piece or for the whole lot; {advice}"
    if cause:
        sheet.report_header(sheet.positions[name], cause)
    return not cause


def _doubtful_quantity(sheet: Sheet, counted: Sheet | None, name: str) -> str:
    """The header of a quantity that may or may not multiply a column of times."""
    if _is_for_the_lot(sheet, name):
        return ""
    if counted is not None:
        is_one = all(cells.text(cell) in ("", "1") for cell in set(counted.column("quantity")))
        return "" if is_one else counted.title("quantity")
    titles = (cells.text(sheet.headers[at]) for at in sheet.unexplained())
    return next((title for title in titles if any(w in key_of(title) for w in _QUANTITY_WORDS)), "")


def _quantities(sources: list[tuple[Sheet, Ints]]) -> Floats:
    """Each row's quantity: its own, or else the last one above it in its job, or else the job's on the Jobs sheet."""
    (sheet, job), quantity = sources[0], np.full(len(sources[0][0]), np.nan)
    for source, owner in sources:
        if "quantity" not in source:
            continue
        values = np.array(source.parsed("quantity", lambda cell: _quantity(cell, sheet.notation)), dtype=np.float64)
        _checked(source, "quantity", values)
        if source is sheet:
            order = np.argsort(job, kind="stable")
            above = order[np.maximum.accumulate(np.where(np.isnan(values[order]), 0, np.arange(len(order))))]
            quantity[order] = np.where(job[above] == job[order], values[above], np.nan)
        else:
            of_job = np.full(max(job.max(initial=0), owner.max(initial=0)) + 2, np.nan)
            of_job[owner] = values
            quantity = np.where(np.isnan(quantity), of_job[job], quantity)
    return quantity


def _quantity(cell: Any, notation: cells.Notation) -> float | None:
    parts = _WITH_PIECES.fullmatch(cell.strip()[:40]) if isinstance(cell, str) else None
    return cells.number(parts[1] if parts and key_of(parts[2]) in _PIECES else cell, notation)


def _work(sheet: Sheet, name: str, quantity: Floats) -> Floats:
    header = sheet.header(name)
    if name == "pieces_per_time":
        if not header.is_rate or not header.unit:
            sheet.report_header(
                sheet.positions[name], f"say what a rate is per, as in {quote(sheet.title(name) + ' (pcs/h)')}"
            )
            return np.zeros(len(sheet))
        each = UNITS[header.unit] / UNITS[sheet.notation.unit or header.unit] / _divisors(sheet, name)
    else:
        each = _checked(sheet, name, sheet.lengths(name))
        base = _divisors(sheet, "base_quantity") if "base_quantity" in sheet else np.nan
        each = each / np.where(np.isnan(base), header.pieces or 1, base)
    for row in np.flatnonzero(np.isnan(quantity) & ~np.isnan(each)).tolist():
        sheet.report(row, "quantity", "the quantity is missing")
    with np.errstate(over="ignore"):
        return np.nan_to_num(quantity) * each


def _divisors(sheet: Sheet, name: str) -> Floats:
    values = sheet.numbers(name)
    for row in np.flatnonzero(values < 1e-12).tolist():
        sheet.report(row, name, "this must be above 0")
    return np.where(values < 1e-12, 1, values)


def _basis(sheet: Sheet, name: str) -> str:
    if name == "pieces_per_time":
        return "as a rate"
    pieces = sheet.header(name).pieces or 1
    if "base_quantity" in sheet:
        return f"per {quote(sheet.title('base_quantity'))}"
    return f"per {pieces:g} pieces" if pieces > 1 else "per piece"


def _reconciled(sheet: Sheet, lot: Floats, work: Floats, setup: Floats | float, name: str) -> Floats:
    """A table may give the lot's time beside the time per piece, with or without the setup. The two must agree."""
    agrees = np.isclose(lot, work, rtol=_AGREEMENT) | np.isclose(lot, work + setup, rtol=_AGREEMENT)
    for row in np.flatnonzero(~agrees & ~np.isnan(lot + work))[:1].tolist():
        title, other = sheet.title("duration"), sheet.title(name)
        advice = f"choose with {sheet.flag('duration', title)} or {sheet.flag(name, other)}"
        sheet.report(row, "duration", f"this is not the quantity × {quote(other)}; {advice}")
    return np.where(np.isnan(work), lot, work)


def _checked(sheet: Sheet, name: str, values: Floats) -> Floats:
    """A negative part of a sum could hide in a positive total."""
    for row in np.flatnonzero(values < 0).tolist():
        sheet.report(row, name, f"{values[row]:.15g} is negative; it must be 0 or more")
    return np.where(values < 0, 0, values)


def _holds_units_only(texts: set[str]) -> bool:
    return bool(texts) and all(unit_named(text) or key_of(text) in _PIECES for text in texts)


def _apply_unit_columns(sheet: Sheet) -> set[str]:
    """One column of time units holds for every time; of several, each holds for the time to its left."""
    candidates = [at for at in sheet.unused if _UNIT_HEADERS.intersection(words_of(cells.text(sheet.headers[at])))]
    parsed = {
        at: {text: parse_header(f"({text})") for text in sheet.names_at(at)}
        for at in candidates
        if parse_header(sheet.headers[at]).keys
    }
    parsed = {at: units for at, units in parsed.items() if any(header.unit for header in units.values())}
    times = [name for name in (*TIME_COLUMNS[:3], "setup") if name in sheet and not sheet.header(name).unit]
    for name in times if parsed else ():
        at = next(iter(parsed)) if len(parsed) == 1 else sheet.positions[name] + 1
        unclear = [
            text
            for text, header in parsed.get(at, {}).items()
            if not header.unit or header.aside or header.is_rate or (header.pieces or 1) > 1
        ]
        if at not in parsed or unclear:
            cause = (
                f"{quote(unclear[0])} is no time unit"
                if unclear
                else "several columns hold units, but none stands beside it"
            )
            sheet.report_header(sheet.positions[name], f"the unit of {quote(sheet.title(name))} is unclear: {cause}")
            continue
        units = [parsed[at][text].unit if (text := cells.text(cell)) else None for cell in sheet.cells_at(at)]
        sheet.replace(name, list(map(_with_unit, sheet.column(name), units)))
        sheet.own_units.add(name)
        sheet.log.fact(f"{quote(sheet.title(name))} has its unit in the column {quote(cells.text(sheet.headers[at]))}.")
    for at in parsed if times else ():
        del sheet.unused[at]
    return {header.unit for units in parsed.values() for header in units.values() if header.unit} if times else set()


def _with_unit(cell: Any, unit: str | None) -> Any:
    if unit and isinstance(cell, int | float) and abs(cell) < 1e7:
        return timedelta(seconds=cell * UNITS[unit])
    return f"{cells.text(cell)} {unit}" if unit and cells.text(cell)[-1:].isdigit() and ":" not in str(cell) else cell
