"""Write a plan or a problem in the format that the file's suffix names."""

from os import PathLike
from pathlib import Path

from fastjss.formats.io.atomic import ensure_writable, write_atomically
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.search.result import Result

SUFFIXES = (".json", ".csv", ".tsv", ".xlsx", ".png", ".svg", ".pdf", ".html", ".htm")


def write(subject: Result | Schedule | Problem, path: str | PathLike[str]) -> None:
    """Write a result, a schedule or a problem. The file appears whole or not at all.

    Args:
        subject: What to write.
        path: Its suffix picks the format. A plan becomes data (.json), work lists (.csv, .tsv, .xlsx), a Gantt chart
            (.png, .svg, .pdf) or a report (.html). A problem becomes .json, .xlsx, .csv, .tsv, .txt, .tai or .fjs.

    Raises:
        InputError: The suffix is unknown, the format cannot hold the problem, or the file cannot be written.
    """
    if isinstance(subject, Problem):
        from fastjss.formats.writing import write_problem

        write_problem(subject, path)
    elif isinstance(subject, Result | Schedule):
        write_atomically(path, _content(subject, _suffix(path)))
    else:
        raise InputError(f"a result, a schedule or a problem can be written, not {type(subject).__name__}")


def ensure_output(path: str | PathLike[str]) -> None:
    """Raise InputError now if a plan could not be written to `path` later."""
    _suffix(path)
    ensure_writable(path)


def _suffix(path: str | PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: the suffix picks the format, and must be one of {', '.join(SUFFIXES)}")
    return suffix


def _content(plan: Result | Schedule, suffix: str) -> bytes:
    schedule = plan.schedule if isinstance(plan, Result) else plan
    match suffix:
        case ".json":
            from fastjss.formats.json.schedule_json import dump_schedule

            return dump_schedule(schedule)
        case ".csv" | ".tsv" | ".xlsx":
            from fastjss.report.work_lists import work_list_bytes

            return work_list_bytes(plan, suffix)
        case ".html" | ".htm":
            from fastjss.report.report import report

            return report(plan).encode()
        case _:
            from fastjss.report.figures import figure_bytes
            from fastjss.report.gantt import gantt

            return figure_bytes(gantt(schedule), suffix[1:])
