"""The order of a job's rows, from step numbers such as 10, 15A or OP20."""

import re
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np

from fastjss.formats.spec.mistakes import quote
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.headers import is_remark
from fastjss.formats.tables.parsing.layouts import LAYOUTS, Certainty
from fastjss.formats.tables.parsing.sheet import Sheet
from fastjss.formats.words.spelling import folded, words_of
from fastjss.model.columns import Floats, Ints
from fastjss.model.errors import InputError

_NO_STEP = 1e15  # added to the row's number, so that rows without a step keep their order
_SHORT_PREFIXES = {"", "o", "s", "n", "no", "nr", "v", "vg", "ope", "opt", "st", "a", "f", "p", "t"}
_STEP_NUMBER = re.compile("[0-9]{1,5}")
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_HIGHEST_FIRST_STEP = 100
_LONGEST_LABEL = 60  # characters


class Steps(NamedTuple):
    """`order` sorts a job's rows, and is equal for alternatives. The others are columns of the sheet, or ""."""

    order: Floats
    step_column: str
    name_column: str


def read_steps(sheet: Sheet, job: Ints, is_work: Any) -> Steps:
    """The order of the rows: by step numbers, or else as they stand. `is_work` marks the rows that name a machine."""
    place = np.arange(len(sheet), dtype=np.float64)
    column = "step" if "step" in sheet else ""
    name_column = next((name for name in ("operation_name", "operation") if name in sheet), "")
    step = _order_of(sheet, "step", job, is_certain=True) if column else None
    # People use the header "operation" both for step numbers and for names.
    own = _order_of(sheet, "operation", job, is_certain=False) if "operation" in sheet else None
    if own is not None and (step is None or _gives_way(sheet, job, step, own)):
        if column:
            sheet.set_aside("step")
        sheet.copy("operation", "step")
        column, step = "step", own
        if name_column == "operation" and _numbers(sheet, "operation") is not None:
            name_column = ""
        if name_column != "operation":
            del sheet.positions["operation"]
    if step is None:
        _look_for_steps(sheet, job, is_work)
        return Steps(place, "", name_column)
    blank = np.isnan(step)
    for row in np.flatnonzero(blank & np.isin(job, job[~blank]) & is_work).tolist():
        sheet.report(row, column, "the step is empty, but other rows of this job have one; alternatives repeat it")
    return Steps(np.where(blank, place + _NO_STEP, step), column, name_column)


def _look_for_steps(sheet: Sheet, job: Ints, is_work: Any) -> None:
    """Ask about an unknown column that counts like steps in every job, and would change the routes if it were."""
    rows = np.flatnonzero(is_work)
    rows = rows[np.argsort(job[rows], kind="stable")]
    same_job = job[rows][1:] == job[rows][:-1]
    for at in sheet.unexplained() if same_job.any() else ():
        title, column = cells.text(sheet.headers[at]), sheet.cells_at(at)
        texts = {cell: cells.text(cell) for cell in {column[row] for row in rows.tolist()}}
        if not all(map(_STEP_NUMBER.fullmatch, texts.values())):
            continue
        values = np.array([int(texts[column[row]]) for row in rows.tolist()])
        rises, order = np.diff(values)[same_job], np.lexsort((values, job[rows]))
        gaps, firsts = np.diff(values[order])[same_job], values[order][np.r_[True, ~same_job]]
        if (rises > 0).all() or 2 * np.count_nonzero(gaps) <= len(gaps) or firsts.max() > _HIGHEST_FIRST_STEP:
            continue
        cause = f"{quote(title)} counts like steps, but the rows are not in its order"
        advice = f"give {sheet.flag('step', title)}, or else {sheet.flag('ignore', title)}"
        is_regular = len(set(firsts)) == 1 and firsts[0] in (0, 1, 10) and (gaps[gaps > 0] == max(firsts[0], 1)).all()
        if is_regular and not is_remark(title):
            sheet.report_header(at, f"{cause}; {advice}")
        elif gaps.all():
            sheet.log.warn(f"{cause}. To sort by it, {advice}.")


def _gives_way(sheet: Sheet, job: Ints, step: Floats, own: Floats) -> bool:
    """Whether the column of steps says less than the operations' numbers, as an order's line number does."""
    rows = np.lexsort((own, step, job))
    same_job = job[rows][1:] == job[rows][:-1]
    same_step, other_operation = np.diff(step[rows]) == 0, np.diff(own[rows]) > 0
    if sheet.meanings["step"].certainty <= Certainty.OUR_NAME or not (same_job & same_step & other_operation).any():
        return False
    if same_step[same_job].all():
        return True
    step_title, title = sheet.title("step"), sheet.title("operation")
    cause = f"rows of a job with the same {quote(step_title)} differ in {quote(title)}"
    flags = sheet.flag("step", step_title), sheet.flag("step", title)
    advice = f"if they are alternatives, give {flags[0]}; if they follow each other, {flags[1]}"
    own_jobs = sheet.flag("job", f"{sheet.title('job')}+{step_title}")
    advice += f"; if each {quote(step_title)} is a job of its own, {own_jobs}"
    sheet.report_header(sheet.positions["step"], f"{cause}; {advice}")
    return False


def _order_of(sheet: Sheet, name: str, job: Ints, is_certain: bool) -> Floats | None:
    """A sort key for each row, NaN for an empty cell. None if the column need not hold steps, and holds none."""
    if (numbers := _numbers(sheet, name)) is not None:
        return numbers
    labels = sheet.parsed(name, lambda cell: folded(cells.text(cell)))
    if any(label[:1].isalpha() or not label.isalnum() for label in set(labels) if label):
        labels = list(map(_without_job, labels, sheet.parsed("job", lambda cell: folded(cells.text(cell)))))
    if is_certain and set(labels) <= {"", *_ROMAN}:
        return np.array([_ROMAN.index(label) if label else np.nan for label in labels], dtype=np.float64)
    keys = {label: _natural_key(label) for label in set(labels) if label}
    jobs = job.tolist()
    prefixes = {(number, keys[label][0]) for number, label in set(zip(jobs, labels)) if label}
    has_one_prefix = len(prefixes) == len({number for number, _ in prefixes})
    are_numbered = all(len(key) > 1 for key in keys.values()) and has_one_prefix
    are_letters = set(keys) == set(ascii_lowercase[: len(keys)])  # S, M and D may stand for saw, mill and drill
    if (are_numbered and (is_certain or all(not key[0] for key in keys.values()))) or (is_certain and are_letters):
        ranks = {key: rank for rank, key in enumerate(sorted(set(keys.values())))}
        return np.array([ranks[keys[label]] if label else np.nan for label in labels], dtype=np.float64)
    if _has_falling_numbers(jobs, labels, keys):
        cause = f"{quote(sheet.title(name))} holds more than step numbers, so the order of the rows counts"
        sheet.log.warn(f"{cause}. To sort them, write the steps like 10, 15A or OP20.")
    if not is_certain:
        return None
    sheet.log.fact(f"{quote(sheet.title(name))} holds names, so the steps follow the order of the rows.")
    first: dict[tuple[int, str], int] = {}
    return np.array([first.setdefault(key, row) if key[1] else np.nan for row, key in enumerate(zip(jobs, labels))])


def _without_job(label: str, job: str) -> str:
    """The step in a label such as WO7-20."""
    has_job = (
        job and not job.isdigit() and label.startswith(job) and label[len(job) : len(job) + 1] in ("-", "/", ".", "_")
    )
    return (label[len(job) + 1 :] if has_job else "") or label


def _natural_key(label: str) -> tuple[Any, ...]:
    """Text and numbers in turn, so that OP9 comes before OP10, and 15 before 15A. A word such as "Op" is left out."""
    parts = re.split(r"(\d{1,15})", label[:_LONGEST_LABEL])
    texts = ["".join(words_of(part)) for part in parts[::2]]
    if (len(parts) > 1 and (texts[0] in _SHORT_PREFIXES or _is_step_word(texts[0]))) or (
        len(texts) > 2 and texts[0] in ("j", "job")
    ):
        texts[0] = ""
    return tuple(int(part) if at % 2 else texts[at // 2] for at, part in enumerate(parts))


def _is_step_word(word: str) -> bool:
    return any(meaning.name in ("step", "operation") for meaning in LAYOUTS["operations"].meanings(word))


def _has_falling_numbers(jobs: list[int], labels: list[str], keys: dict[str, tuple[Any, ...]]) -> bool:
    """Whether a job has a lower number after a higher one, with the same word before both."""
    last: dict[tuple[int, str], int] = {}
    for number, label in zip(jobs, labels):
        if label and len(key := keys[label]) > 1:
            if key[1] < last.get((number, key[0]), 0):
                return True
            last[number, key[0]] = key[1]
    return False


def _numbers(sheet: Sheet, name: str) -> Floats | None:
    """A column's numbers, if it holds nothing else."""
    column, notation = sheet.column(name), cells.Notation(point=".")
    try:
        values = {cell: cells.number(cell, notation) for cell in sheet.distinct([name])}
    except InputError:
        return None
    written = {cell.strip() for cell in values if isinstance(cell, str)}
    with_one_decimal = {text[:-1] for text in written if re.fullmatch(r"\d+\.[1-9]", text)}
    if any(re.fullmatch(r"\d+\.[1-9]0", text) and text[:-2] in with_one_decimal for text in written):  # 1.9, 1.10
        return None
    if any(re.fullmatch(r"\d+[eE]\d+", text) for text in written):
        return None
    return np.array(list(map(values.get, column)), dtype=np.float64)
