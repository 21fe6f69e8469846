"""Write a plan or a problem in the format that the file's suffix names."""

from os import PathLike
from pathlib import Path

from fastjss.formats.io.atomic import ensure_writable, write_atomically
from fastjss.model.arguments import path_text
from fastjss.model.errors import InputError, unknown
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule, ScheduleLike, unwrapped
from fastjss.report.period import Moment, Period, horizon_of
from fastjss.search.result import Result

SUFFIXES = (".json", ".csv", ".tsv", ".xlsx", ".png", ".svg", ".pdf", ".html", ".htm")
PAPERS = ("A4", "A3")


def write(
    subject: ScheduleLike | Problem,
    path: str | PathLike[str],
    *,
    period: tuple[Moment, Moment] | None = None,
    paper: str = "A4",
) -> None:
    """Write a result, a schedule or a problem. The file appears whole or not at all.

    Args:
        subject: What to write.
        path: Its suffix picks the format. A plan becomes data (.json), work lists (.csv, .tsv, .xlsx), a Gantt chart
            (.png, .svg, .pdf) or a report (.html). A problem becomes .json, .xlsx, .csv, .tsv, .txt, .tai or .fjs.
        period: From when and to when to show the plan: two numbers or dates, either of which may be None. A last day
            without a time is included. A .json file always holds the whole plan.
        paper: "A4" or "A3", for the pages of a PDF and the sheets of a workbook.

    Raises:
        InputError: The suffix, the period or the paper is wrong, the format cannot hold the problem, or the file
            cannot be written.
    """
    path, subject = path_text(path, "path"), subject if isinstance(subject, Result) else unwrapped(subject)
    if str(paper).upper() not in PAPERS:
        raise InputError("paper: " + unknown("size", str(paper), PAPERS))
    if period is not None and not (isinstance(period, tuple | list) and len(period) == 2):
        raise InputError(f"period: expected a pair of a beginning and an end, not {period!r}")
    if isinstance(subject, Problem):
        from fastjss.formats.writing import write_problem

        if period:
            raise InputError("period: only a plan can be limited to one, not a problem")
        write_problem(subject, path)
    elif isinstance(subject, Result | Schedule):
        problem = (subject.schedule if isinstance(subject, Result) else subject).problem
        since, until = period or (None, None)
        write_plan(subject, path, Period.read(problem, since, until, ("period from", "period to")), paper.upper())
    else:
        raise InputError(f"a result, a schedule or a problem can be written, not {type(subject).__name__}")


def write_plan(plan: Result | Schedule, path: str | PathLike[str], period: Period, paper: str) -> None:
    """`write` for a plan, with a period that has been read."""
    write_atomically(path, _content(plan, _suffix(path), period, paper))


def ensure_output(path: str | PathLike[str]) -> None:
    """Raise InputError now if a plan could not be written to `path` later."""
    _suffix(path)
    ensure_writable(path)


def _suffix(path: str | PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: the suffix picks the format, and must be one of {', '.join(SUFFIXES)}")
    return suffix


def _content(plan: Result | Schedule, suffix: str, period: Period, paper: str) -> bytes:
    schedule = plan.schedule if isinstance(plan, Result) else plan
    match suffix:
        case ".json":
            from fastjss.formats.json.schedule_json import dump_schedule

            return dump_schedule(schedule)
        case ".csv" | ".tsv" | ".xlsx":
            from fastjss.report.work_lists import work_list_bytes

            return work_list_bytes(plan, suffix, paper, period)
        case ".html" | ".htm":
            from fastjss.report.report import report

            return report(plan, period).encode()
        case ".pdf":
            from fastjss.report.charts.printing import pages
            from fastjss.report.figures import pdf_bytes

            return pdf_bytes(pages(schedule, period, paper))
        case _:
            from fastjss.report.figures import figure_bytes
            from fastjss.report.gantt import gantt

            return figure_bytes(gantt(schedule, window=period.window(horizon_of(schedule))), suffix[1:])
