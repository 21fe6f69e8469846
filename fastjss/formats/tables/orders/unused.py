"""The columns that are not used. Most are only listed; one that may change the plan gets a warning or a question."""

from datetime import date
from difflib import get_close_matches

from fastjss.formats.spec.dates import looks_like_date
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.spec.notes import quoted
from fastjss.formats.tables.orders.durations import may_be_per_piece
from fastjss.formats.tables.orders.job_names import repeats_steps
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.headers import is_remark, parse_header
from fastjss.formats.tables.parsing.layouts import Certainty, Meaning
from fastjss.formats.tables.parsing.names import Names
from fastjss.formats.tables.parsing.sheet import Sheet
from fastjss.formats.words.columns import OF_CONSEQUENCE, ORDER_LINES
from fastjss.formats.words.labels import FINISHED
from fastjss.formats.words.spelling import differ_by_a_slip, key_of, keys, words_of
from fastjss.model.errors import unknown

# Rules that a plan must not break without a word, also where they stand on the wrong sheet.
_OF_OPERATIONS = keys("blocking, min wait, max wait, wait after, no wait, needs, setup needs")
_NEVER_A_GUESS = ("duration", "run_time", "time_per_piece", "setup", "quantity", "time")
_LOTS = keys("batch, lot, los, charge, lote, lotto, partij")
_LINES = keys(ORDER_LINES)
_SHORTEST_SLIP = 6  # letters; shorter words differ from ours by one letter too easily
_NEAR = 0.66  # difflib's ratio at which a header may be a slip, as "dew" is for "due"
_QUANTITY_DIGITS = 5  # longer numbers are codes
_SAMPLE = 50  # cells that show what a column holds
# Without these columns a rule reaches further, so an unknown column of numbers or dates may be one of them.
_LIMITING = {"downtime": ("end", "duration"), "holidays": ("until",)}


def review_unused_columns(sheet: Sheet, machines: Names) -> None:
    """List the columns that a sheet does not use, and speak up about those that may matter."""
    doubtful = []
    for at in sheet.unexplained():
        title, meaning = cells.text(sheet.headers[at]), sheet.unused[at]
        if cause := _question_of_lines(sheet, at):
            sheet.report_header(at, f"{cause}; to ignore it, give {sheet.flag('ignore', title)}")
        elif meaning and meaning.name in sheet:
            doubtful += [title] * _review_rival(sheet, at, meaning)
        elif cause := _question(sheet, at, machines):
            sheet.report_header(at, f"{cause}; to ignore it, give {sheet.flag('ignore', title)}")
        elif sheet.layout.kind in ("operations", "jobs") and _holds_finished_work(sheet, at):
            sheet.log.warn(
                f"{quote(title)} marks some work as finished or cancelled. It is planned all the same: "
                "delete those rows."
            )
        elif _may_be_quantity(sheet, at) or _may_matter(sheet, at):
            doubtful.append(title)
    if doubtful:
        advice = f"To use one, give {sheet.flag('OURS', 'THEIRS')}"
        sheet.log.warn(f"Not used, though they may bear on the plan: {quoted(doubtful)}. {advice}.")


def _review_rival(sheet: Sheet, at: int, meaning: Meaning) -> bool:
    """Two headers mean one column. Ask unless one is plainly meant; return whether the other deserves a warning."""
    name, title, chosen = meaning.name, cells.text(sheet.headers[at]), sheet.meanings[meaning.name]
    is_named = chosen.certainty == Certainty.NAMED_BY_USER < meaning.certainty
    if is_named or sheet.cells_at(at) == sheet.column(name) or not sheet.names_at(at):
        return False
    is_vaguer = meaning.certainty > chosen.certainty or is_remark(title)
    advice = f"choose with {sheet.flag(name, sheet.title(name))} or {sheet.flag(name, title)}"
    if name == "job":
        if sheet.layout.kind != "operations" or not _varies_within_jobs(sheet, at):
            return False
        together = sheet.flag(name, f"{sheet.title(name)}+{title}")
        if meaning.certainty == Certainty.VAGUE and key_of(title) not in _LOTS and not repeats_steps(sheet, at):
            sheet.log.warn(
                f"{quote(title)} changes within a job, whose rows still make one route. If each is a job of its own, "
                f"give {together}."
            )
            return False
        advice += f", or {together} if they name a job together"
    elif name in ("operation", "work_centre", "family") and (is_vaguer or meaning.certainty == Certainty.VAGUE):
        return False
    elif is_vaguer and (name not in _NEVER_A_GUESS or meaning.certainty == Certainty.VAGUE):
        return "name" not in key_of(title)
    sheet.report_header(at, f"{quote(title)} and {quote(sheet.title(name))} both mean {name}; {advice}")
    return False


def _varies_within_jobs(sheet: Sheet, at: int) -> bool:
    seen, job = dict[str, str](), ""
    for name, cell in zip(sheet.texts("job"), sheet.cells_at(at)):
        job = name or job
        if cell != "" and seen.setdefault(job, cell) != cell:
            return True
    return False


def _question(sheet: Sheet, at: int, machines: Names) -> str:
    """Why a column cannot be passed over, if it cannot."""
    title, layout = cells.text(sheet.headers[at]), sheet.layout
    key, texts = key_of(title), sheet.names_at(at)
    absent = [name for name in layout.columns if name not in sheet]
    if not texts:
        return ""
    if key in _OF_OPERATIONS:
        return f"the column {quote(title)} belongs on the sheet of operations"
    if len(key) >= _SHORTEST_SLIP and (meant := _slips(key, absent)):
        return f"{unknown('column', title, meant)}: give {sheet.flag(meant[0], title)}"
    if "machine" in absent and layout.kind != "machines" and any(machines.find(text) >= 0 for text in texts):
        return (
            f"{quote(title)} holds machines, and without it each row holds for all; give {sheet.flag('machine', title)}"
        )
    limiting = _LIMITING.get(layout.kind, ())
    if limiting and set(limiting) <= set(absent) and not is_remark(title) and all(text[0].isdigit() for text in texts):
        return f"{quote(title)} may say how long each row lasts; name it with {sheet.flag(limiting[0], title)}"
    return ""


def _question_of_lines(sheet: Sheet, at: int) -> str:
    """An order's lines each have a route, and their steps would pass for alternatives."""
    title = cells.text(sheet.headers[at])
    if not (_LINES.intersection(parse_header(title).keys) and repeats_steps(sheet, at)):
        return ""
    together = sheet.flag("job", f"{sheet.title('job')}+{title}")
    return f"each {quote(title)} of a job repeats its steps; if each is a job of its own, give {together}"


def _slips(key: str, names: list[str]) -> list[str]:
    spellings = {name: [key_of(name), key_of(f"{name} date"), key_of(f"{name} time")] for name in names}
    return [
        name
        for name, known in spellings.items()
        if any(key[0] == own[0] and differ_by_a_slip(key, own) for own in known)
    ]


def _holds_finished_work(sheet: Sheet, at: int) -> bool:
    texts = sheet.names_at(at)
    return len(texts) < _SAMPLE and any(key_of(text) in FINISHED for text in texts)


def _may_be_quantity(sheet: Sheet, at: int) -> bool:
    """Whether a column of whole numbers stands beside times that could be per piece, and no quantity does."""
    title, texts = cells.text(sheet.headers[at]), sheet.names_at(at)
    if sheet.layout.kind != "operations" or "quantity" in sheet or is_remark(title) or not may_be_per_piece(sheet):
        return False
    is_code = len(parse_header(title).words) < len(words_of(title))  # as in "Drawing no."
    return bool(texts) and not is_code and all(text.isdigit() and len(text) <= _QUANTITY_DIGITS for text in texts)


def _may_matter(sheet: Sheet, at: int) -> bool:
    title = cells.text(sheet.headers[at])
    key, sample = key_of(title), [cell for cell in sheet.cells_at(at)[:_SAMPLE] if cells.text(cell)]
    if not key or (is_remark(title) and "date" not in key) or not sheet.names_at(at):
        return False
    if key.startswith(("weight", "gewicht", "poids", "peso")) and "weight" not in sheet:
        sheet.log.fact(f"{quote(title)} is taken for a mass, so it does not make a job more important.")
        return False
    holds_dates = any(isinstance(cell, date) or looks_like_date(str(cell)) for cell in sample)
    absent = [
        key_of(name)
        for name in sheet.layout.columns
        if name not in sheet and name[0] == key[0] and len(name) < _SHORTEST_SLIP + 2
    ]
    is_near = bool(get_close_matches(key, [name for name in absent if abs(len(name) - len(key)) < 2], cutoff=_NEAR))
    return (
        holds_dates or is_near or bool(parse_header(title).unit) or any(word in key for word in OF_CONSEQUENCE.split())
    )
