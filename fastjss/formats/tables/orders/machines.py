"""The machines of a table: work centres, counts of like machines, and cells that list several machines."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

from fastjss.formats.io.limits import MAX_MACHINES
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.spec.notes import listed, quoted
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.layouts import Certainty, Meaning
from fastjss.formats.tables.parsing.names import Names
from fastjss.formats.tables.parsing.sheet import Log, Sheet
from fastjss.formats.words.labels import OR
from fastjss.formats.words.spelling import folded, words_of
from fastjss.model.errors import InputError

Choice = tuple[int, ...]  # the numbers of the machines that a cell stands for

_SEPARATOR = re.compile(rf"\s?[,;|/\n\r]\s?|\s(?:{OR})\s", re.IGNORECASE)
_BOTH_AT_ONCE = re.compile(r"\s?[+&]\s?|\s(?:and|und|et)\s", re.IGNORECASE)
_STEM_AND_NUMBER = re.compile(r"(\D*)(\d{1,9})")
_MOST_WARNINGS = 20  # about names that are spelt nearly alike
_LISTS_ADVICE = "add the setting machine_lists with yes if such cells list machines, or with no if they name one"


class Machines:
    """Every machine's name and number, and the machines of each work centre.

    `described` lists the rows of the Machines sheets, each with the machines that it is about. `may_list` is the
    setting machine_lists: whether commas and the like part machines; None leaves that to the names.
    """

    def __init__(self, log: Log, may_list: bool | None) -> None:
        self.log, self._may_list = log, may_list
        self.names, self._centre_names = Names(), Names()
        self._members: dict[int, list[str]] = {}
        self.described: list[tuple[Sheet, int, list[str]]] = []
        self._named_alone: set[str] = set()
        self._in_lists: Counter[str] = Counter()

    @property
    def centres(self) -> dict[str, tuple[str, ...]]:
        """The names of each work centre's machines."""
        return {self._centre_names.names[number]: tuple(members) for number, members in self._members.items()}

    def add_centres(self, centres: Mapping[str, Sequence[str]], only_new: bool = False) -> None:
        """Put machines into work centres; with `only_new`, into those that have none yet."""
        for centre, names in centres.items():
            members = self._members.setdefault(self._centre_names.add(centre), [])
            members += () if only_new and members else names

    def declare(self, sheets: Sequence[Sheet], routed: set[str]) -> None:
        """Read the Machines sheets. `routed` holds the names that the operations use."""
        declared, routed = dict[str, str](), set(map(folded, routed))
        for sheet in sorted(sheets, key=lambda sheet: "machine" not in sheet):
            if not sheet.missing:
                _settle_columns(sheet, routed)
                self._declare_rows(sheet, declared, routed)
        self._members = {centre: list(dict.fromkeys(members)) for centre, members in self._members.items()}
        self.names = Names(declared)

    def of_operations(self, sheet: Sheet, named_elsewhere: Iterable[str]) -> list[Choice]:
        """The machines that may do each row's work. Names that no sheet declares are new machines."""
        columns = [name for name in ("machine", "work_centre", "alternative") if name in sheet]
        texts = [*dict.fromkeys(cells.text(cell) for cell in sheet.distinct(columns))]
        declared = len(self.names.names)
        self._named_alone = {folded(name) for name in (*texts, *named_elsewhere, *self.names.names, *self.centres)}
        self._in_lists.update(folded(part) for text in texts for part in set(_parts(text)) if part != text)
        # Beside a column of work centres, a name in the column of machines is a machine even if a centre shares it.
        prefers_centre = "work_centre" not in sheet
        found = sheet.parsed("machine", lambda cell: self._expand(cells.text(cell), prefers_centre))
        if "work_centre" in sheet:
            self._check_both_columns(sheet)
            needed = [cell if own == () else "" for cell, own in zip(sheet.column("work_centre"), found)]
            labels = sheet.column("work_centre")
            sheet.replace("work_centre", needed)
            centres = sheet.parsed("work_centre", lambda cell: self._expand(cells.text(cell), True))
            sheet.replace("work_centre", labels)
            found = [own or centre for own, centre in zip(found, centres)]
        if "alternative" in sheet:
            others = sheet.parsed(
                "alternative", lambda cell: () if cells.is_blank(cell) else self._expand(cells.text(cell), True)
            )
            found = [own and tuple(dict.fromkeys(own + (more or ()))) for own, more in zip(found, others)]
        choices = {names: tuple(map(self.names.add, names or ())) for names in dict.fromkeys(found)}
        if not declared and (ordered := _by_number(self.names.names)) != self.names.names:
            self.names = Names(ordered)
            choices = {names: tuple(map(self.names.find, names or ())) for names in choices}
        self._note(declared, {number for choice in choices.values() for number in choice})
        return list(map(choices.__getitem__, found))

    def find(self, text: str) -> list[int]:
        """The machines that a cell of a sheet of rules names: one, a work centre or a list. None if any is unknown."""
        if (number := self.names.find(text)) >= 0:
            members = self._members_of(text)
            return (
                [self.names.find(name) for name in members]
                if len(members) > 1 and self.names.names[number] not in members
                else [number]
            )
        if members := self._members_of(text):
            return [number for number in map(self.names.find, members) if number >= 0]
        parts = _parts(text)
        found = [self.find(part) for part in parts] if parts != [text] else []
        return list(dict.fromkeys(number for each in found for number in each)) if all(found) else []

    def _members_of(self, name: str) -> list[str]:
        return self._members.get(self._centre_names.find(name), [])

    def _declare_rows(self, sheet: Sheet, declared: dict[str, str], routed: set[str]) -> None:
        centres = sheet.texts("work_centre")
        counts = sheet.numbers("count")
        here = dict[tuple[str, str], int]()
        column = "machines" if "machines" in sheet else "machine"
        texts = sheet.texts(column)
        for row, (text, count) in enumerate(zip(texts, counts.tolist())):
            if row and not centres[row] and folded(text) not in routed and _are_alike(texts[row - 1 : row + 1]):
                centres[row] = centres[row - 1]  # the centre is named once, beside its first machine
            centre = centres[row]
            name, centre = text or centre, centre if text else ""
            if not name:
                sheet.report(row, column, "the machine is missing")
                continue
            if (other := here.setdefault((name, centre), row)) != row:
                sheet.report(row, column, f"duplicate name: {quote(name)} is also in {sheet.where(other)}")
            is_list = text and (column == "machines" or (centre and _are_alike(_parts(name))))
            names = _parts(name) if is_list else self._members_of(name) if not centre and name not in declared else []
            if count == count and not (count.is_integer() and 1 <= count <= MAX_MACHINES - len(declared)):
                sheet.report(row, "count", f"expected a whole number of machines from 1 to {MAX_MACHINES:,}")
            elif count == count and names and count != len(names):
                sheet.report(row, "count", f"{len(names)} machines are named: {quoted(names)}")
            elif count > 1 and not names:
                names = [f"{name} {number}" for number in range(1, int(count) + 1)]
                self.add_centres({name: names})
            names = names or [name]
            declared.update(dict.fromkeys(names, name))
            self.add_centres(dict.fromkeys(_centres_in(centre), names))
            self.described.append((sheet, row, names))

    def _expand(self, text: str, prefers_centre: bool) -> tuple[str, ...]:
        """The names of the machines that a cell of the operations stands for."""
        is_machine = self.names.find(text) >= 0
        if (members := self._members_of(text)) and (prefers_centre or not is_machine):
            return tuple(members)
        if not text or is_machine or self._may_list is False:
            return (text,) if text else ()
        parts = _parts(text)
        if len(parts) == 1 and _are_alike(text.split()) and self._are_known(text.split()):
            parts = text.split()
        if len(parts) > 1 and (self._may_list or self._are_known(parts)):
            self.log.fact("A cell that names several machines lets any one of them do the work.")
            names = (name for part in parts for name in self._members_of(part) or [part])
            return tuple({folded(name): name for name in names}.values())
        if len(parts) > 1 and _are_alike(parts):
            raise InputError(
                f"{quote(text)} may be one machine or {len(parts)}; list them on a Machines sheet, or {_LISTS_ADVICE}"
            )
        if len(parts) > 1:
            self.log.warn(
                f"{quote(text)} is taken for one machine, as its parts are not all named elsewhere; {_LISTS_ADVICE}."
            )
        elif len(both := _BOTH_AT_ONCE.split(text)) > 1 and self._are_known(both):
            raise InputError(
                f"{quote(text)} names several machines, but an operation runs on one; part alternatives by commas, "
                f"or {_LISTS_ADVICE}"
            )
        return (parts[0],) if len(parts) == 1 and text[0] in "[{" and self._are_known(parts) else (text,)

    def _are_known(self, parts: Sequence[str]) -> bool:
        """Whether each is named elsewhere: alone, or among like names in another list."""
        in_lists = self._in_lists if _are_alike(parts) else {}
        return all(folded(part) in self._named_alone or in_lists.get(folded(part), 0) > 1 for part in parts)

    def _check_both_columns(self, sheet: Sheet) -> None:
        """A machine stands in one work centre. A column that breaks this may hold people, or line numbers."""
        pairs = {pair for pair in zip(sheet.texts("machine"), sheet.texts("work_centre")) if all(pair)}
        shared = [
            name
            for name, count in Counter(name for name, _ in pairs).items()
            if count > 1 and self.names.find(name) < 0
        ]
        if shared and sheet.meanings["machine"].certainty != Certainty.NAMED_BY_USER:
            title, centre = sheet.title("machine"), sheet.title("work_centre")
            cause = f"{quote(min(shared))} under {quote(title)} stands beside several entries of {quote(centre)}"
            advice = (
                f"to plan by that column give {sheet.flag('machine', title)}, or else {sheet.flag('ignore', title)}"
            )
            sheet.report_header(sheet.positions["machine"], f"{cause}; {advice}")

    def _note(self, declared: int, used: set[int]) -> None:
        names = self.names.names
        if centres := [f"{quote(name)} ({len(members)})" for name, members in self.centres.items() if len(members) > 1]:
            self.log.fact(f"Work centres, with their numbers of machines: {listed(centres)}.")
        idle, new = [name for number, name in enumerate(names[:declared]) if number not in used], names[declared:]
        unnamed = [centre for centre, members in self.centres.items() if set(members) <= set(idle)]
        if slips := [
            (centre, near[0]) for centre in unnamed[:_MOST_WARNINGS] if (near := get_close_matches(centre, new))
        ]:
            for centre, name in slips:
                cause = (
                    f"No operation names the work centre {quote(centre)}, and {quote(name)} is planned as one machine"
                )
                self.log.warn(f"{cause}. If they are the same, spell it one way.")
        elif declared and idle and new:
            advice = "If those are work centres, name each machine's centre in a column work_centre"
            self.log.warn(f"No operation uses {quoted(idle)}, and the Machines sheet lacks {quoted(new)}. {advice}.")
        elif idle:
            self.log.warn(f"No operation can use {quoted(idle)}.")
        elif declared and new:
            self.log.fact(f"Not on the Machines sheet, and so one machine each: {quoted(new)}.")
        if blanks := [name for name in new if cells.is_blank(name)]:
            advice = "For work that needs no machine, such as drying, give each job a machine of its own"
            self.log.warn(f"{quoted(blanks)} is planned as a machine that does one job at a time. {advice}.")
        for name in new:
            if _are_alike(ends := name.split("-")) and self._are_known(ends):
                self.log.warn(f"{quote(name)} is taken for one machine. For alternatives, list each, with commas.")
        self._note_spellings(names)

    def _note_spellings(self, names: Sequence[str]) -> None:
        spellings: dict[tuple[str, ...], str] = {}
        for name in names:
            key = tuple(word.lstrip("0") if word.isdigit() else word for word in words_of(name))
            if key and (other := spellings.setdefault(key, name)) != name and len(self.log.warnings) < _MOST_WARNINGS:
                self.log.warn(
                    f"{quote(other)} and {quote(name)} are planned as two machines. If they are one, spell it one way."
                )


def may_be_a_list(name: str) -> bool:
    """Whether a table could take one machine's name for several."""
    return _parts(name) != [name] or bool(_BOTH_AT_ONCE.search(name)) or _are_alike(name.split())


def _settle_columns(sheet: Sheet, routed: set[str]) -> None:
    """Decide by their cells which columns hold machines, work centres and counts, where the headers leave it open."""
    if "machines" in sheet and not sheet.positions.keys() & {"machine", "work_centre"}:
        sheet.rename("machines", "machine")
    elif "machines" in sheet:
        entries = sheet.names_at(sheet.positions["machines"])
        owners = sheet.texts("work_centre" if "work_centre" in sheet else "machine")
        if (
            "count" not in sheet
            and all(re.fullmatch(r"\d\d?", text) for text in entries)
            and len(set(owners)) == len(owners)
        ):
            sheet.rename("machines", "count")
        elif "work_centre" not in sheet:
            sheet.rename("machine", "work_centre")

    def routed_names(at: int) -> set[str]:
        return routed.intersection(map(folded, sheet.names_at(at)))

    if "machine" in sheet and "work_centre" in sheet and sheet.header("machine").is_name:
        centres = sheet.texts("work_centre")
        if len(set(centres)) == len(centres) and not routed_names(sheet.positions["machine"]):
            sheet.set_aside("machine")  # it describes the work centre
    if not sheet.positions.keys() & {"machine", "machines"}:
        sheet.rename("work_centre", "machine")
        _ask_about_capacity(sheet)
    elif "machine" in sheet:
        own = routed_names(sheet.positions["machine"])
        candidates = [
            at
            for at in (*filter(None, [sheet.positions.get("work_centre")]), *sheet.unused)
            if not cells.text(sheet.headers[at]).startswith("#") and not sheet.layout.named_column(sheet.headers[at])
        ]
        best = max(candidates, key=lambda at: len(routed_names(at) - own), default=None)
        if (
            best in sheet.unused
            and routed_names(best) - own
            and not ("work_centre" in sheet and routed_names(sheet.positions["work_centre"]))
        ):
            if "work_centre" in sheet:
                sheet.set_aside("work_centre")
            del sheet.unused[best]
            sheet.positions["work_centre"] = best
            sheet.meanings["work_centre"] = Meaning("work_centre", Certainty.NAMED_BY_USER)


def _ask_about_capacity(sheet: Sheet) -> None:
    """A work centre's capacity of 2 is most likely two machines, and not two hours of work in all."""
    if "capacity" not in sheet or "count" in sheet or sheet.meanings["capacity"].certainty == Certainty.NAMED_BY_USER:
        return
    title, texts = sheet.title("capacity"), sheet.names_at(sheet.positions["capacity"])
    if texts and all(re.fullmatch(r"1?\d", text) for text in texts):
        count, limit = sheet.flag("count", title), sheet.flag("capacity", title)
        advice = f"give {count} if it counts like machines, or {limit} if it limits the total time of work"
        sheet.report_header(sheet.positions["capacity"], f"{quote(title)} can mean two things; {advice}")


def _parts(text: str) -> list[str]:
    """The names in a list. "Lathe 1/2" is short for Lathe 1 and Lathe 2."""
    is_bracketed = text[:1] + text[-1:] in ("[]", "{}")
    parts = [
        part.strip().strip("'\"" if is_bracketed else "")
        for part in _SEPARATOR.split(text[1:-1] if is_bracketed else text)
    ]
    parts = [part for part in parts if part] or [text]
    if len(parts) > 1 and (first := _STEM_AND_NUMBER.fullmatch(parts[0])) and all(map(str.isdigit, parts[1:])):
        return [parts[0], *(first[1] + number for number in parts[1:])]
    return parts


def _centres_in(text: str) -> list[str]:
    """A cell that names a work centre stands for itself, and for its parts if it is a list."""
    return list(dict.fromkeys([text, *filter(None, map(str.strip, re.split("[,;|]", text)))])) if text else []


def _are_alike(parts: Sequence[str]) -> bool:
    """Whether there are several names that differ only in their number or last letter, as M1 and M2 do."""
    stems = {re.sub(r"\d+[a-z]?$|(?<=[ _-])[a-z]$", "#", folded(part)[:100]) for part in parts}
    return len(parts) > 1 and len(stems) == 1 and stems.pop().endswith("#")


def _by_number(names: list[str]) -> list[str]:
    """M1, M2 and M10 in that order; other names stay in the order of the routes."""
    parts = [_STEM_AND_NUMBER.fullmatch(name) for name in names]
    numbered = [part for part in parts if part]
    if len(numbered) < len(names) or len({part[1] for part in numbered}) > 1:
        return names
    return [part[0] for part in sorted(numbered, key=lambda part: int(part[2]))]
