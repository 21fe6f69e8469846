"""Which sheets hold resources, absences and transport.

Their titles can mean other things: "Resources" are machines to many programs, and "Staff" or "Transport" may be a list
for people only. So a sheet is taken only where the operations, or its own header, show that it is meant.
"""

import re
from collections.abc import Iterable, Mapping, Sequence

from fastjss.formats.sheets.grid import Grid
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.spec.notes import quoted
from fastjss.formats.spec.schema import NEEDS
from fastjss.formats.tables.orders.sheet_kinds import kind_in_title
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.headers import parse_header
from fastjss.formats.tables.parsing.layouts import Layout, Meaning
from fastjss.formats.tables.parsing.sheet import Log, Sheet
from fastjss.formats.tables.reshaping.changeovers import from_changeover_matrix
from fastjss.formats.words.columns import RESOURCE, RESOURCES
from fastjss.formats.words.labels import SIDE_TITLES, TITLE_FILLERS
from fastjss.formats.words.spelling import folded, joined, key_of, keys, words_of

_BY_TITLE = {key: kind for kind, phrases in SIDE_TITLES.items() for key in keys(phrases)}
_RESOURCE_HEADERS = keys(re.sub("[|~]", ",", f"{RESOURCE},{RESOURCES}"))
_BETWEEN_NAMES = re.compile(r"[,;|/+&()\n]|\s(?:or|and)\s")


def claim_sheets(
    grids: Sequence[Grid], operations: Sheet, layouts: Mapping[str, Layout]
) -> tuple[dict[str, list[Sheet]], list[Grid]]:
    """The sheets of these kinds, and the grids that are left."""
    log, found, taken = operations.log, dict[str, list[Sheet]](), set[int]()
    has_needs = any(name in operations for name in NEEDS)
    for kind in "resources", "absences", "transport":
        for grid in (grid for grid in grids if _kind(grid.title) == kind and not operations.missing):
            if kind == "resources":
                sheet = _resources(grid, operations, layouts, grids)
            elif kind == "absences":
                sheet = Sheet(grid, layouts[kind], log) if has_needs or "resources" in found else None
            else:
                sheet = _transport(grid, layouts[kind], log)
            if sheet is not None:
                found.setdefault(kind, []).append(sheet)
                taken.add(id(grid))
    return found, [grid for grid in grids if id(grid) not in taken]


def own_shifts(resources: Sheet, layout: Layout) -> list[Sheet]:
    """The columns days, start and end of a sheet of resources, as a sheet of shifts; none if it lacks them."""
    if resources.missing or layout.required_in(resources.headers) < len(layout.required):
        return []
    shifts = Sheet(resources.grid, layout, resources.log)
    shifts.positions["machine"], shifts.meanings["machine"] = (
        resources.positions["resource"],
        resources.meanings["resource"],
    )
    shifts.unused = {}
    hours = zip(*(shifts.texts(name) for name in layout.required))
    shifts.keep([row for row, texts in enumerate(hours) if not all(map(cells.is_blank, texts))])
    for at in shifts.positions.values():
        resources.unused.pop(at, None)
    return [shifts]


def may_hold_resources(sheet: Sheet) -> list[int]:
    """The unused columns with a header such as Operator or Tool."""
    return [at for at in sheet.unexplained() if _RESOURCE_HEADERS.intersection(parse_header(sheet.headers[at]).keys)]


def _kind(title: str) -> str | None:
    words = [word for word in words_of(title) if not word.isdigit()]
    bare = [word for word in words if word not in TITLE_FILLERS and not parse_header(f"({word})").unit]
    return None if title.lstrip().startswith("#") else _BY_TITLE.get(joined(words), _BY_TITLE.get(joined(bare)))


def _resources(grid: Grid, operations: Sheet, layouts: Mapping[str, Layout], grids: Sequence[Grid]) -> Sheet | None:
    log, layout = operations.log, layouts["resources"]
    listed = {folded(cells.text(cell)): cells.text(cell) for row in grid.rows for cell in row if isinstance(cell, str)}
    explicit = [operations.positions[name] for name in NEEDS if name in operations]
    needed = _named(operations, [*explicit, *may_hold_resources(operations)], listed)
    has_header = layout.find_header(grid)[1]
    if kind_in_title(grid.title)[0] != "machines":
        may_be_meant = has_header and ((explicit and not grid.is_hidden) or not grid.is_file)
        return Sheet(grid, layout, log) if needed or may_be_meant else None
    if not has_header:
        return None
    trial = Sheet(grid, layout, Log())
    columns = (operations.positions[name] for name in ("machine", "work_centre", "alternative") if name in operations)
    of_machines = {each.name for at in trial.unused for each in layouts["machines"].meanings(trial.headers[at])[:1]}
    names = [trial.positions["resource"], *(trial.unused if of_machines else ())]
    routed = _named(operations, columns, {folded(name): name for at in names for name in trial.names_at(at)}) - needed
    # As `convert` writes it: then a resource may have a machine's name, or be needed by nothing.
    has_own_header = [key_of(cell) for cell in trial.headers] == ["resource", "capacity"]
    if has_own_header and any(other.title == "Machines" for other in grids):
        return Sheet(grid, layout, log)
    if routed and needed and explicit:
        log.mistakes.append(
            f"sheet {grid.title} holds machines, such as {quote(min(routed))}, and resources that operations need: "
            f"{quoted(sorted(needed))}; move the machines to a sheet Machines"
        )
    return Sheet(grid, layout, log) if not routed and (needed or explicit) else None


def _named(sheet: Sheet, columns: Iterable[int], names: Mapping[str, str]) -> set[str]:
    """Those of some names, given by their folded form, that stand in these columns, alone or in a list."""
    texts = {folded(text) for at in columns for text in sheet.names_at(at)}
    texts |= {part.strip() for text in texts for part in _BETWEEN_NAMES.split(text)}
    texts |= {re.sub(r"^\d+ ?[x×*]? |(?: ?[:=×*]| x) ?\d+$", "", text[:1000]) for text in texts}
    return {names[text] for text in texts if text and text in names}


def _transport(grid: Grid, layout: Layout, log: Log) -> Sheet | None:
    if layout.find_header(grid)[1] == len(layout.required):
        return Sheet(grid, layout, log)
    if (listed := from_changeover_matrix(grid)) and len(listed.rows) > 1:
        _, source, target, time = next((row for row in listed.rows[1:] if row[1] != row[2]), listed.rows[1])
        example = f"from {quote(cells.text(source))} to {quote(cells.text(target))} takes {cells.text(time)}"
        log.fact(f"{quote(grid.title)} is a matrix of transport times: {example}.")
        sheet = Sheet(listed, layout, log)
        sheet.unused = {}  # the column of captions
        return sheet
    if not grid.is_file or any(each.name in ("from", "to") for each in _meanings(grid, layout)):
        return Sheet(grid, layout, log)  # so that the user hears what it lacks
    log.warn(f"The sheet {quote(grid.title)} is not used. For transport times, give it the columns from, to and time.")
    return None


def _meanings(grid: Grid, layout: Layout) -> list[Meaning]:
    return [each for cell in grid.rows[layout.find_header(grid)[0]] for each in layout.meanings(cell)]
