"""Reading the problem of a command, and saying how it was read."""

import sys
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fastjss.cli.console import on_terminal, print_note
from fastjss.model.errors import InputError

if TYPE_CHECKING:
    from fastjss.model.problem import Problem


@dataclass(frozen=True)
class Reader:
    """How to read the problem's file: the values of --format, --instance, --column, --setting and the like."""

    format: str | None
    instance: str | None
    columns: tuple[tuple[str, str], ...] = ()
    settings: tuple[tuple[str, str], ...] = ()
    quiet: bool = False
    overtime: tuple[str, ...] = ()

    def read(self, source: str | Path) -> "Problem":
        """Read a problem. Of many in one file, a user at a terminal picks one; otherwise the error lists them."""
        return self.read_timed(source)[0]

    def read_timed(self, source: str | Path, with_rush: bool = False) -> tuple["Problem", float]:
        """The problem, and the seconds that the user took to pick it, which no time limit counts.

        `with_rush` says that the columns may be those of a rush file, and so need not occur in this one.
        """
        from fastjss.formats.io.source import Instructions
        from fastjss.formats.reading import picked, read_all
        from fastjss.formats.spec.overtime import with_given_overtime

        strict, lenient = ((), self.columns) if with_rush else (self.columns, ())
        given = Instructions(strict, dict(self.settings), default_columns=lenient)
        problems = read_all(source, format=self.format, given=given)
        if len(problems) == 1 or self.instance is not None or not (sys.stdin and sys.stdin.isatty() and on_terminal()):
            return with_given_overtime(picked(problems, self.instance, source), self.overtime), 0
        asked = time.monotonic()
        return with_given_overtime(_ask_for_instance(problems), self.overtime), time.monotonic() - asked

    def explain(
        self, source: str | Path, problem: "Problem", objective: str | None = None, tightness: float | None = None
    ) -> None:
        """Say on standard error how a file was read, under these options. Even --quiet leaves the warnings."""
        from fastjss.formats.spec.objective import restated
        from fastjss.report.reading import reading_facts, reading_warnings

        problem = restated(problem, objective, tightness)
        facts = reading_facts(problem) if problem.reading.facts and not self.quiet else []
        if lines := reading_lines(source, facts, reading_warnings(problem)):
            print_note("\n".join([*lines, ""]))


def explain_tables(sources: Iterable[object], arguments: Mapping[str, Any], quiet: bool) -> None:
    """Say how the tables among a campaign's files are read. Their mistakes are left to the campaign."""
    from fastjss.formats.io.source import instructions
    from fastjss.formats.reading import TABLE_SUFFIXES

    given, objective = instructions(arguments.get("columns"), arguments.get("settings")), arguments.get("objective")
    reader = Reader(None, None, tuple(given.columns), tuple(given.settings.items()), quiet)
    for source in map(str, sources):
        if Path(source).suffix.lower() in TABLE_SUFFIXES:
            with suppress(InputError):
                reader.explain(source, reader.read(source), objective)


def reading_lines(source: str | Path, facts: list[str], warnings: list[str]) -> list[str]:
    """The facts under the file's name, and then the warnings."""
    lines = [f"Read {source}: {fact}" for fact in facts[:1]] + [f"  {fact}" for fact in facts[1:]]
    return lines + [f"Warning: {warning}" for warning in warnings]


def _ask_for_instance(problems: list["Problem"]) -> "Problem":
    numbered = {str(number): problem for number, problem in enumerate(problems, 1)}
    for number, problem in numbered.items():
        print_note(f"{number:>4}  {problem.name}  ({len(problem.jobs)} jobs, {len(problem.machines)} machines)")
    choices = numbered | {problem.name: problem for problem in problems}
    while (answer := click.prompt("Which instance (name or number)", err=True).strip()) not in choices:
        print_note(f"There is no instance {answer!r}.")
    return choices[answer]
