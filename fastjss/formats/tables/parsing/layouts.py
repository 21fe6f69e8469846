"""The columns that each kind of sheet may have, and which of them a header stands for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from fastjss.formats.io.limits import MAX_COLUMNS, MAX_HEADER_ROW
from fastjss.formats.sheets.grid import Grid
from fastjss.formats.tables.parsing.headers import Header, parse_header
from fastjss.formats.words import columns as words
from fastjss.formats.words.spelling import folded, joined, key_of, keys

LENGTHS = frozenset(
    {"duration", "run_time", "time_per_piece", "setup", "idle_setup", "min_duration", "every", "time", "capacity"}
    | {"min_on_time", "max_idle_length", "max_idle_total", "preferred_on_time", "weibull_scale"}
    | {"min_wait", "max_wait", "wait_after", "remaining"}
)
MOMENTS = frozenset({"release", "due", "deadline", "fixed_start", "start", "end", "earliest", "latest", "preferred"})
IGNORED = "ignore"  # the column that a user names to have a header passed over
_TIMED = LENGTHS | MOMENTS | {"pieces_per_time", "setup_start", "setup_end", "switch_on_times", "after"}
_TIMED |= {"started", "finished"}
_NAMED = {"job", "machine", "work_centre", "step", "operation", "family", "alternative", "machines", "initial_family"}
_NAMED |= {"resource"}
_AFTER_A_PREFIX = {
    **dict.fromkeys(keys(words.OF_THE_JOB), ("release", "due", "deadline", "priority", "quantity", "family")),
    **dict.fromkeys(keys(words.OF_THE_OPERATION), ("machine", "work_centre", "step", "setup", "run_time", "duration")),
}
_DISTANCES, _PIECES = keys(words.DISTANCES), keys("pcs, pieces, stk, stück, pièces, piezas, pz, pezzi, peças, stuks")
_QUANTITY_WORDS, _OTHER_QUANTITIES = keys(words.QUANTITY_WORDS), tuple(words.OTHER_QUANTITIES.split())


class Certainty(IntEnum):
    """How surely a header means a column. Where two headers mean the same, the lower value wins."""

    NAMED_BY_USER = 0
    OUR_NAME = 1
    SYNONYM = 2
    VAGUE = 3


class Meaning(NamedTuple):
    """A column that a header may stand for."""

    name: str
    certainty: Certainty
    is_english: bool = True


@dataclass(frozen=True)
class Layout:
    """A kind of sheet: its `columns`, each with its phrases, and the columns that it cannot do without.

    `stand_ins` names, for some columns, the required one whose place they can take. `named` holds the user's own
    header for some columns.
    """

    kind: str
    columns: Mapping[str, tuple[str, ...]]
    required: tuple[str, ...]
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    named: tuple[tuple[str, str], ...] = ()

    @cached_property
    def _by_key(self) -> dict[str, list[Meaning]]:
        found = {key_of(name): [Meaning(name, Certainty.OUR_NAME)] for name in self.columns}
        for name, entries in self.columns.items():
            for entry in entries:
                for is_english, part in zip((True, False), entry.split("|")):
                    for certainty, phrases in zip((Certainty.SYNONYM, Certainty.VAGUE), part.split("~")):
                        for key in keys(phrases):
                            if all(meaning.name != name for meaning in found.setdefault(key, [])):
                                found[key].append(Meaning(name, certainty, is_english))
        return found

    def meanings(self, cell: object) -> list[Meaning]:
        """The columns that a header may stand for, likeliest first."""
        if self.named and (name := self.named_column(cell)):
            return [] if name == IGNORED else [Meaning(name, Certainty.NAMED_BY_USER)]
        header = parse_header(cell) if isinstance(cell, str) else Header()
        if header.is_rate:
            return [Meaning("pieces_per_time", Certainty.SYNONYM)] * ("pieces_per_time" in self.columns)
        for number, key in enumerate(header.keys):
            found = self._by_key.get(key, ())
            if fitting := [each for meaning in found if (each := self._as_written(meaning, header, number == 0))]:
                return fitting
        likely = (self._as_written(Meaning(name, Certainty.VAGUE), header, False) for name in self._by_words(header))
        return [meaning for meaning in likely if meaning and meaning.name in self.columns][:1]

    def _by_words(self, header: Header) -> Iterator[str]:
        """The columns that a header's words suggest, where the header as a whole is not known."""
        found, key = header.words, "".join(header.words)
        if len(found) > 1 and (allowed := _AFTER_A_PREFIX.get(found[0])):
            for rest in joined(list(found[1:])), joined([*found[1:], "time"]) * bool(header.unit):
                meanings = self._by_key.get(rest, ())
                yield from (each.name for each in meanings if each.name in allowed and each.certainty < Certainty.VAGUE)
        is_quantity = _QUANTITY_WORDS.intersection(found) or key.endswith("menge")
        if is_quantity and not header.pieces and not any(word.startswith(_OTHER_QUANTITIES) for word in found):
            yield "quantity"
        if {"due", "date"} <= set(found) or key.endswith("liefertermin"):
            yield "due"

    def named_column(self, cell: object) -> str | None:
        """The column for which the user has named this header, with or without what it has in brackets."""
        text = folded(str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell))
        for spelling in text, text.partition("(")[0].partition("[")[0].strip():
            if found := [name for name, theirs in self.named if folded(theirs) == spelling]:
                return found[-1]
        return "job" if text in self.job_parts else None

    @cached_property
    def job_parts(self) -> list[str]:
        """The headers that name a job together, as in job=Order+Line."""
        given = [theirs for name, theirs in self.named if name == "job"]
        return [folded(part) for part in given[-1].split("+")] if given and "+" in given[-1] else []

    def find_header(self, grid: Grid) -> tuple[int, int]:
        """The row that has most of the required columns, and how many it has."""
        best = 0, 0
        for number, row in enumerate(grid.rows[:MAX_HEADER_ROW]):
            best = max(best, (number, self.required_in(row)), key=lambda pair: pair[1])
            if best[1] == len(self.required):
                return self._below_title(grid, number), best[1]
        return best

    def _below_title(self, grid: Grid, top: int) -> int:
        """A title such as "Machines" passes for a header of one column, unless a better one follows."""

        def fit(row: Sequence[object]) -> tuple[int, int]:
            found = [each.certainty for cell in row[:MAX_COLUMNS] if cell != "" for each in self.meanings(cell)[:1]]
            return len(found), -min(found, default=Certainty.VAGUE)

        below = (line for line in range(top + 1, min(top + 4, len(grid.rows))) if any(grid.rows[line]))
        line = next(below, top)
        is_alone = sum(cell != "" for cell in grid.rows[top]) == 1
        is_plural = key_of("".join(map(str, grid.rows[top]))) == self.kind
        is_better = fit(grid.rows[line]) > fit(grid.rows[top]) or (
            is_plural and fit(grid.rows[line]) >= (1, -Certainty.SYNONYM)
        )
        return line if is_alone and is_better and self.required_in(grid.rows[line]) else top

    def required_in(self, row: Sequence[object]) -> int:
        """How many of the required columns a row has headers for."""
        cells = [cell for cell in row[:MAX_COLUMNS] if cell != ""]
        found = {self.stand_ins.get(each.name, each.name) for cell in cells for each in self.meanings(cell)}
        return len(found.intersection(self.required))

    def _as_written(self, meaning: Meaning, header: Header, is_literal: bool) -> Meaning | None:
        """What a meaning comes to beside the header's unit and further words; None if they rule it out."""
        name = meaning.name
        if name == "job" and _PIECES.intersection(header.aside):  # "Lot (pcs)"
            return meaning._replace(name="quantity")
        if name in LENGTHS and not header.unit and _DISTANCES.intersection(header.aside):
            return None
        if (name == "weight" and header.is_mass) or (name in LENGTHS and "per" in header.aside and not header.unit):
            return None
        if not is_literal:
            is_measured = header.unit or header.pieces or (header.pieces == 0 and name != "quantity")
            if (is_measured and name not in _TIMED) or (header.is_name and name not in _NAMED):
                return None
            certainty = Certainty.VAGUE if header.is_name else max(meaning.certainty, Certainty.SYNONYM)
            meaning = meaning._replace(certainty=certainty)
        if header.pieces is None or "time_per_piece" not in self.columns:
            return meaning
        if name in ("duration", "run_time") or (name in ("pieces_per_time", "rate") and header.unit):
            return meaning._replace(name="time_per_piece" if header.pieces else "duration")
        return None if name == "setup" and header.pieces else meaning


def _without_synonyms(names: str) -> dict[str, tuple[str, ...]]:
    return dict.fromkeys(names.split(), ())


def _vague(entry: str) -> str:
    """The same phrases, giving way to any other header of that meaning."""
    return "|".join("~" + part.replace("~", ",") for part in entry.split("|"))


_ANY_MACHINE = words.MACHINE, _vague(words.WORK_CENTRE), _vague(words.MACHINES)
_ANY_RESOURCE = words.RESOURCE, _vague(words.RESOURCES), "~ name | ~ nom, nombre, nome, naam"
_ANY_LENGTH = words.LOT_TIME, words.TIME, words.RUN_TIME
_JOB_FIELDS: dict[str, tuple[str, ...]] = {
    "release": (words.RELEASE,),
    "due": (words.DUE,),
    "deadline": (words.DEADLINE,),
    "weight": (words.WEIGHT,),
    "priority": (words.PRIORITY,),
    "rank": (),
    "family": (words.FAMILY,),
    "quantity": (words.QUANTITY,),
    **_without_synonyms("earliness_cost tardiness_cost"),
}
_SPAN: dict[str, tuple[str, ...]] = {"start": (words.START,), "end": (words.END,)}
_RESUMABLE: dict[str, tuple[str, ...]] = {"resumable": (words.RESUMABLE,)}

_LAYOUTS = (
    Layout(
        "operations",
        {
            "job": (words.JOB,),
            "machine": (words.MACHINE, words.MACHINES),
            "work_centre": (words.WORK_CENTRE,),
            "alternative": (words.ALTERNATIVE,),
            "duration": (words.LOT_TIME, words.TIME),
            "run_time": (words.RUN_TIME,),
            "time_per_piece": (words.TIME_PER_PIECE,),
            "pieces_per_time": (words.PIECES_PER_TIME,),
            "base_quantity": (words.BASE_QUANTITY,),
            "setup": (words.SETUP,),
            "step": (words.STEP,),
            "operation": (words.OPERATION,),
            **_JOB_FIELDS,
            **_without_synonyms("operation_name operation_family fixed_start cost penalty idle_setup"),
            **_without_synonyms("min_duration rate tooling exponent"),
            "needs": (words.NEEDS,),
            "setup_needs": (words.SETUP_NEEDS,),
            "min_wait": (words.MIN_WAIT,),
            "max_wait": (words.MAX_WAIT,),
            "wait_after": (words.WAIT_AFTER,),
            "no_wait": (words.NO_WAIT,),
            "after": (words.AFTER,),
            "blocking": (words.BLOCKING,),
        },
        ("job", "machine", "duration"),
        {"work_centre": "machine", **dict.fromkeys(("run_time", "time_per_piece", "pieces_per_time"), "duration")},
    ),
    Layout("jobs", {"job": (words.JOB,), **_JOB_FIELDS, "after": (words.AFTER,)}, ("job",)),
    Layout(
        "machines",
        {
            "machine": (words.MACHINE, "~ name"),
            "work_centre": (words.WORK_CENTRE, _vague(words.GROUP)),
            "machines": (words.MACHINES,),
            "count": (words.COUNT,),
            **_without_synonyms("initial_family capacity economics switch_on_times min_on_time switch_on_cost"),
            **_without_synonyms("on_cost operation_cost setup_cost maintenance_cost idle_cost"),
            **_without_synonyms("max_idle_count max_idle_length max_idle_total"),
            **_without_synonyms("preferred_on_time on_time_over_cost on_time_under_cost"),
            **_without_synonyms("preferred_setups setups_over_cost setups_under_cost"),
            **_without_synonyms("weibull_scale weibull_shape repair_rate"),
            "blocking": (words.BLOCKING,),
        },
        ("machine",),
        {"work_centre": "machine", "machines": "machine"},
    ),
    Layout(
        "shifts",
        {"machine": _ANY_MACHINE, "days": (words.DAYS,), **_SPAN, **_RESUMABLE, "mode": ()},
        ("days", "start", "end"),
    ),
    Layout(
        "holidays",
        {"machine": _ANY_MACHINE, "date": (words.DATE, words.START), "until": (words.END,), **_RESUMABLE},
        ("date",),
    ),
    Layout(
        "downtime",
        {"machine": _ANY_MACHINE, **_SPAN, "duration": (words.LOT_TIME,), "every": (words.EVERY,), **_RESUMABLE},
        ("start",),
    ),
    Layout(
        "maintenance",
        {
            "machine": _ANY_MACHINE,
            "duration": _ANY_LENGTH,
            "earliest": (words.EARLIEST,),
            "latest": (words.LATEST,),
            "preferred": ("preferred start",),
            **_without_synonyms("early_cost late_cost skip_if_finished"),
        },
        ("machine", "duration", "earliest", "latest"),
    ),
    Layout(
        "setups",
        {
            "machine": _ANY_MACHINE,
            "from": (words.FROM_FAMILY,),
            "to": (words.TO_FAMILY,),
            "time": (words.SETUP, *_ANY_LENGTH),
        },
        ("from", "to", "time"),
    ),
    Layout("resources", {"resource": _ANY_RESOURCE, "units": (words.UNITS,)}, ("resource",)),
    Layout(
        "absences",
        {
            "resource": _ANY_RESOURCE,
            "start": (words.START, _vague(words.DATE)),
            "end": (words.END,),
            "duration": (words.LOT_TIME,),
            "every": (words.EVERY,),
            "units": (words.UNITS,),
        },
        ("resource", "start"),
    ),
    Layout(
        "transport",
        {
            "from": (words.FROM_MACHINE,),
            "to": (words.TO_MACHINE,),
            "time": (words.TRANSPORT_TIME, *_ANY_LENGTH),
            "both_ways": (words.BOTH_WAYS,),
        },
        ("from", "to", "time"),
    ),
)
LAYOUTS = {layout.kind: layout for layout in _LAYOUTS}
PLAN = Layout(
    "plan",
    {"job": (), "index": (), "machine": _ANY_MACHINE, **_SPAN, **_without_synonyms("setup_start setup_end kind")},
    ("job", "index", "machine", "start", "end"),
)
