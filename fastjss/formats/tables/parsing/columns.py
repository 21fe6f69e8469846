"""Which header holds which column, where several could."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.headers import is_remark, parse_header
from fastjss.formats.tables.parsing.layouts import Certainty, Layout, Meaning


class Columns(NamedTuple):
    """The position and the meaning of each column that was found; and the headers that were not used.

    An unused header comes with the meaning for which another header was preferred, if it had one.
    """

    positions: dict[str, int]
    meanings: dict[str, Meaning]
    unused: dict[int, Meaning | None]


def match_columns(headers: Sequence[Any], layout: Layout) -> Columns:
    """Give each header its column. The surest headers choose first."""
    found = Columns({}, {}, {})
    choices = {at: layout.meanings(cell) for at, cell in enumerate(headers) if cells.text(cell)}

    def order(at: int) -> tuple[Any, ...]:
        certainty = min((meaning.certainty for meaning in choices[at]), default=Certainty.VAGUE)
        is_for_people = certainty > Certainty.OUR_NAME and is_remark(headers[at])
        return is_for_people, certainty, parse_header(headers[at]).is_name, len(choices[at])

    for at in sorted(choices, key=order):
        if free := [meaning for meaning in choices[at] if meaning.name not in found.positions]:
            found.positions[free[0].name], found.meanings[free[0].name] = at, free[0]
        else:
            found.unused[at] = next(iter(choices[at]), None)
    return Columns(found.positions, found.meanings, dict(sorted(found.unused.items())))
