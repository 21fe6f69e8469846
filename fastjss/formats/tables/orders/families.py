"""Whether the families of the jobs are those of the changeovers. One that is spelt two ways would lose its setups."""

import re
from collections.abc import Collection, Sequence

from fastjss.formats.spec.mistakes import quote
from fastjss.formats.spec.notes import quoted
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.sheet import Sheet
from fastjss.formats.words.spelling import differ_by_a_slip, folded, key_of, words_of

_SHORTEST_SLIP = 4  # letters; "red" and "rod" may well be two families
_MOST_COMPARED = 200  # unknown families that are compared with all known ones


def check_families(sheets: Sequence[Sheet], used: Collection[str], in_setups: Collection[str]) -> None:
    """Compare the families that the operations have with those that the setups name.

    `sheets` are those of the operations, the jobs and the machines.
    """
    log, known = sheets[0].log, set(map(folded, in_setups))
    if not known:
        return
    columns = [
        (sheet, name) for sheet in sheets for name in ("family", "operation_family", "initial_family") if name in sheet
    ]
    lacking = {text: (sheet, name) for sheet, name in columns for text in sorted(sheet.names_at(sheet.positions[name]))}
    lacking = {text: place for text, place in lacking.items() if folded(text) not in known}
    for text, (sheet, name) in list(lacking.items())[:_MOST_COMPARED]:
        if meant := next((other for other in in_setups if _may_be_one(text, other)), None):
            advice = "spell it one way, or if they are two, give it a row of its own there"
            cause = f"the setups have no family {quote(text)}, but they have {quote(meant)}; {advice}"
            sheet.report(sheet.texts(name).index(text), name, cause)
    named = set(map(folded, used))
    for text in [text for text in in_setups if folded(text) not in named][:_MOST_COMPARED]:
        if meant := next((other for other in in_setups if folded(other) in named and _may_be_one(text, other)), None):
            log.warn(f"The setups name both {quote(meant)} and {quote(text)}, which no job has. Is it a slip?")
    if known.isdisjoint(named):
        for sheet in (sheet for sheet in sheets if sheet.layout.kind != "machines"):
            for at in sheet.unexplained():
                title = cells.text(sheet.headers[at])
                if not known.isdisjoint(map(folded, sheet.names_at(at))):
                    advice = f"give {sheet.flag('family', title)}, or else {sheet.flag('ignore', title)}"
                    sheet.report_header(at, f"{quote(title)} holds the families that the setups name; {advice}")
        log.warn(f"No job has any of the families {quoted(in_setups)}, so the setups have no effect.")
    elif lacking:
        log.warn(f"The setups do not name {quoted(lacking)}, so changing to or from such a family takes no time.")


def _may_be_one(first: str, second: str) -> bool:
    """Whether two names differ in punctuation, accents or one letter of a longer word."""
    keys = [re.sub("(?<=[aou])e|(?<!\\d)0+(?=\\d)", "", key_of(name)) for name in (first, second)]
    if keys[0] == keys[1] and re.findall(r"[1-9]\d*", first) == re.findall(r"[1-9]\d*", second):
        return True
    words = words_of(first), words_of(second)
    differing = [pair for pair in zip(*words) if pair[0] != pair[1]]
    if len(words[0]) != len(words[1]) or len(differing) != 1:
        return False
    one, other = differing[0]
    return one.isalpha() and max(len(one), len(other)) >= _SHORTEST_SLIP and differ_by_a_slip(one, other)
