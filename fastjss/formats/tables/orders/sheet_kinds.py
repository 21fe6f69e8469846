"""Which sheet of a workbook holds what."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from fastjss.formats.sheets.grid import Grid
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.layouts import LAYOUTS, Layout
from fastjss.formats.tables.parsing.sheet import Log
from fastjss.formats.tables.reshaping.calendars import from_overtime_sheet, from_weekday_columns, with_date_header
from fastjss.formats.tables.reshaping.changeovers import from_changeover_matrix
from fastjss.formats.words.calendar import UNIT_WORDS
from fastjss.formats.words.labels import OTHER_HOLIDAYS, TITLE_FILLERS, TITLES
from fastjss.formats.words.spelling import joined, key_of, keys, words_of
from fastjss.model.errors import unknown

_BY_TITLE = {key: kind for kind, phrases in TITLES.items() for key in keys(phrases)}
_ONE_ONLY = ("operations", "jobs", "settings")
# In "Machine holidays" and "Holiday calendar", the later kind is the one that is meant.
_BY_PRECEDENCE = (
    "settings",
    "machines",
    "jobs",
    "operations",
    "shifts",
    "downtime",
    "maintenance",
    "holidays",
    "setups",
)
_NEAR_TITLE = 0.8  # difflib's ratio at which a title is taken for a slip
_LONGEST_PHRASE = 3  # words


def is_settings_sheet(grid: Grid) -> bool:
    """Whether a sheet has the title of the settings."""
    return kind_in_title(grid.title) == ("settings", True) and not _is_ignored(grid)


def is_plain_title(title: str, kind: str) -> bool:
    """Whether a title or a caption names this kind of sheet, and narrows it to nothing."""
    found, is_plain = kind_in_title(title)
    return is_plain and found in (kind, None)


def main_sheet(grids: Sequence[Grid], layout: Layout) -> Grid:
    """The sheet of operations: the one with that title, or else the first with the best header."""

    def fit(grid: Grid) -> tuple[int, ...]:
        kind, count = kind_in_title(grid.title)[0], layout.find_header(grid)[1]
        is_titled = _BY_TITLE.get(key_of(grid.title)) == "operations"
        return (
            not _is_ignored(grid),
            is_titled,
            count,
            not grid.is_hidden,
            kind in ("operations", "jobs", None),
            kind == "operations",
        )

    return max(grids, key=fit)


def sheets_by_kind(grids: Sequence[Grid], layouts: Mapping[str, Layout], log: Log) -> dict[str, list[Grid]]:
    """The sheets beside that of the operations go by their titles. The others are listed as unused, or asked about."""
    found: dict[str, list[Grid]] = {}
    for grid in sorted(grids, key=lambda grid: key_of(grid.title) not in _BY_TITLE):
        kind, is_plain = kind_in_title(grid.title)
        is_exact = key_of(grid.title) in _BY_TITLE
        if _is_ignored(grid) or (grid.is_hidden and not is_exact and not (kind and is_plain)):
            log.unused.append(_label(grid))
        elif dated := from_overtime_sheet(grid, layouts):
            found.setdefault("shifts", []).append(dated)
        elif kind and (is_exact or _is_meant(grid, kind, is_plain, layouts)):
            if kind == "holidays" and not is_plain:
                log.warn(f"The sheet {quote(grid.title)} is read as holidays. If it is not, put # before its name.")
            if kind == "operations" or (kind in _ONE_ONLY and kind in found):
                log.mistakes.append(f"sheet {grid.title} holds {kind} too; join the two, or put # before one's name")
            else:
                found.setdefault(kind, []).append(grid)
        else:
            _pass_over(grid, kind, layouts, log)
    return found


def _is_meant(grid: Grid, kind: str, is_plain: bool, layouts: Mapping[str, Layout]) -> bool:
    """Whether a sheet is of the kind that its title has a word for."""
    if kind not in ("holidays", "setups"):
        return is_plain and _fits(grid, kind, layouts)
    if is_plain:  # even without a header, so that the user hears what it lacks
        return _fits(grid, kind, layouts) or any(cells.text(cell)[:1].isdigit() for row in grid.rows for cell in row)
    return _fits(grid, kind, layouts) and (kind == "setups" or OTHER_HOLIDAYS.isdisjoint(words_of(grid.title)))


def _pass_over(grid: Grid, kind: str | None, layouts: Mapping[str, Layout], log: Log) -> None:
    """A sheet that may hold data is never passed over without the user's word."""
    likely = kind if kind and _fits(grid, kind, layouts) else _kind_by_content(grid, layouts)
    near = not kind and get_close_matches(key_of(grid.title), _BY_TITLE, cutoff=_NEAR_TITLE)
    if likely and grid.is_file:
        advice = f"call it {likely.title()} to use it, or put # before its name to ignore it"
        log.mistakes.append(f"unknown sheet {quote(grid.title)}, which seems to hold {likely}; {advice}")
    elif not grid.is_file or (near and near[0].removesuffix("s") in "".join([*LAYOUTS, "settings"])):
        log.mistakes.append(
            f"{unknown('sheet', grid.title, [*LAYOUTS, 'settings'])}; to ignore it, put # before its name"
        )
    else:
        log.unused.append(_label(grid))
        meant = kind or (near and _BY_TITLE[near[0]]) or ("holidays" if _lists_dates(grid, layouts) else None)
        if meant:
            log.warn(f"The sheet {quote(grid.title)} is not used. If it holds {meant}, call it {meant.title()}.")


def _lists_dates(grid: Grid, layouts: Mapping[str, Layout]) -> bool:
    return _fits(with_date_header(grid, layouts["holidays"]), "holidays", layouts)


def kind_in_title(title: str) -> tuple[str | None, bool]:
    """The kind that a title names, and whether its other words leave that meaning as it is."""
    if (key := key_of(title)) in _BY_TITLE:
        return _BY_TITLE[key], True
    words, kinds, used = words_of(title), set[str](), set[int]()
    for first in range(len(words)):
        for end in range(first + 1, min(first + _LONGEST_PHRASE, len(words)) + 1):
            if kind := _BY_TITLE.get(joined(words[first:end])):
                kinds.add(kind)
                used.update(range(first, end))
    rest = [word for at, word in enumerate(words) if at not in used and not word.isdigit() and word not in UNIT_WORDS]
    return max(kinds, key=_BY_PRECEDENCE.index, default=None), TITLE_FILLERS.issuperset(rest)


def _fits(grid: Grid, kind: str, layouts: Mapping[str, Layout]) -> bool:
    if kind == "settings":
        return kind_in_title(grid.title)[1]
    grid = from_weekday_columns(grid, layouts[kind]) if kind == "shifts" else grid
    has_header = layouts[kind].find_header(grid)[1] == len(layouts[kind].required)
    return has_header or (kind == "setups" and from_changeover_matrix(grid) is not None)


def _kind_by_content(grid: Grid, layouts: Mapping[str, Layout]) -> str | None:
    """The kind whose header a sheet has, with more than a column of names."""
    for kind in ("operations", "maintenance", "shifts", "setups", "jobs", "machines", "downtime", "holidays"):
        top, count = layouts[kind].find_header(grid)
        if count == len(layouts[kind].required):
            names = {
                each.name for cell in grid.rows[top] if cells.text(cell) for each in layouts[kind].meanings(cell)[:1]
            }
            if len(names - {"family", "quantity"}) > 1:
                return kind
    return "setups" if from_changeover_matrix(grid) else None


def _is_ignored(grid: Grid) -> bool:
    return grid.title.lstrip().startswith("#")


def _label(grid: Grid) -> str:
    return f"{'hidden ' * grid.is_hidden}sheet {quote(grid.title)}"
