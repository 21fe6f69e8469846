"""MiniZinc data (.dzn) for the job shop and flexible job shop models of the MiniZinc benchmarks."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fastjss.formats.io import limits
from fastjss.formats.io.source import Source
from fastjss.formats.matrices.common import problem_of
from fastjss.formats.spec.mistakes import quote, refuse, worded
from fastjss.formats.spec.notes import quoted
from fastjss.formats.spec.numbers import denoised
from fastjss.formats.spec.validation import problem_mistakes
from fastjss.formats.text.text_blocks import NUMBER
from fastjss.model.columns import Floats, Jobs, Operations, Options
from fastjss.model.errors import InputError
from fastjss.model.machine import Machine
from fastjss.model.problem import Problem
from fastjss.model.reading import Reading

COMMENT = re.compile(r"%.*|/\*(?s:.*?)(?:\*/|\Z)")
# The names that the published models give each parameter, in lower case and without underscores.
_NAMES = {
    "jobs": "njobs n nojobs numjobs nbjobs jobs nj",
    "machines": "nmachines m nomach nomachines nummachines nbmachines machines nm",
    "durations": "jobtaskduration d dur duration durations p pt processingtime processingtimes proctime time times",
    "routes": "jobtaskmachine mc mach machine machines routing route routes m order",
}
_FLEXIBLE = ("tasks", "optts", "opttmach", "opttdur")
_SIZES = ("notask", "nooptt", "ntasks", "size", "o")
_SET = re.compile(r"(\d{1,9})\s*\.\.\s*(\d{1,9})|\{([\d,\s]*)\}")


def read(source: Source) -> list[Problem]:
    """The problem in a file."""
    limits.require_few_lines(source.text, source.label)
    limits.require_at_most(4 * limits.MAX_OPERATIONS, source.text.count(","), "numbers", source.label)
    data = _Data(source)
    problem = _flexible(data, source) if all(key in data.values for key in _FLEXIBLE) else _plain(data, source)
    unused = [name for key, name in data.names.items() if key in data.values and key not in _SIZES]
    return [replace(problem, reading=Reading(warnings=(f"Not used: {quoted(unused)}.",))) if unused else problem]


class _Data:
    """The text of each assignment. What is taken is removed from `values`."""

    def __init__(self, source: Source) -> None:
        self.label, self.values, self.names = source.label, dict[str, str](), dict[str, str]()
        for statement in filter(None, map(str.strip, COMMENT.sub("", source.text).split(";"))):
            name, equals, value = (part.strip() for part in statement.partition("="))
            if not equals or not name.isidentifier():
                raise InputError(f"{self.label}: expected an assignment such as n_jobs = 6, found {quote(statement)}")
            if (key := name.lower().replace("_", "")) in self.values:
                raise InputError(f"{self.label}: {name} is given twice")
            self.values[key], self.names[key] = value, name

    def size(self, role: str) -> int | None:
        keys = (key for key in _NAMES[role].split() if re.fullmatch(r"[0-9]{1,9}", self.values.get(key, "")))
        return next((int(self.values.pop(key)) for key in keys), None)

    def matrix(self, role: str, jobs: int | None) -> Floats:
        key = next((key for key in _NAMES[role].split() if "[" in self.values.get(key, "")), None)
        if key is None:
            wanted = "job_task_duration" if role == "durations" else "job_task_machine"
            raise InputError(f"{self.label}: the array {wanted} is missing; found {quoted(self.names.values())}")
        text = self.values[key]
        rows = [row for row in _inside(text).split("|") if row.strip()] if "|" in text else []
        span = re.match(r"array2d\s*\(\s*(\d{1,9})\s*\.\.\s*(\d{1,9})", text)
        count = len(rows) or (int(span[2]) - int(span[1]) + 1 if span else jobs)
        if len({len(row.replace(",", " ").split()) for row in rows}) > 1:
            raise InputError(f"{self.label}: {self.names[key]}: the rows differ in length")
        values = self.numbers(key)
        if not count or count < 0 or count != (jobs or count) or len(values) % count or not len(values):
            cause = f"{len(values)} numbers make no matrix with a row for each of n_jobs = {jobs or count} jobs"
            raise InputError(f"{self.label}: {self.names[key]}: {cause}")
        return values.reshape(count, -1)

    def numbers(self, key: str) -> Floats:
        words = _inside(self.values.pop(key)).replace("|", " ").replace(",", " ").split()
        for word in set(words):
            if not NUMBER.fullmatch(word):
                raise InputError(f"{self.label}: {self.names[key]}: {quote(word)} is not a number")
        return np.array(words, dtype=np.float64)

    def starts(self, key: str, total: int) -> list[int]:
        """Where each set of an array begins, from 0. The sets must list 1 to `total` in order."""
        starts = [0]
        for first, last, members in _SET.findall(self.values.pop(key)):
            listed = sorted(int(word[:10]) for word in members.replace(",", " ").split())
            low, high = (int(first), int(last)) if first else (min(listed, default=0), max(listed, default=0))
            if low != starts[-1] + 1 or high < low or (not first and len(set(listed)) != high - low + 1):
                break
            starts.append(high)
        if starts[-1] != total:
            raise InputError(f"{self.label}: {self.names[key]}: expected sets that list 1 to {total} in order")
        return starts


def _inside(text: str) -> str:
    return text.partition("[")[2].rpartition("]")[0].replace("[", " ").replace("]", "|")


def _plain(data: _Data, source: Source) -> Problem:
    jobs, machines = data.size("jobs"), data.size("machines")
    durations, routes = data.matrix("durations", jobs), data.matrix("routes", jobs)
    problem = problem_of(durations, routes, source.label, source.name)
    if machines is not None and len(problem.machines) > machines:
        raise InputError(f"{source.label}: the routes use {len(problem.machines)} machines, of {machines} announced")
    return problem


def _flexible(data: _Data, source: Source) -> Problem:
    machine, duration = data.numbers("opttmach"), data.numbers("opttdur")
    first_option = data.starts("optts", len(machine))
    first_step = data.starts("tasks", len(first_option) - 1)
    _, count = data.size("jobs"), data.size("machines") or int(min(machine.max(initial=1), limits.MAX_MACHINES))
    limits.require_at_most(limits.MAX_MACHINES, count, "machines", source.label)
    if len(duration) != len(machine) or not np.isin(machine, np.arange(1, count + 1)).all():
        raise InputError(f"{source.label}: optt_mach must hold a machine from 1 to {count} for each time in optt_dur")
    problem = Problem(
        tuple(Machine(f"M{number + 1}") for number in range(count)),
        Jobs([f"J{number}" for number, _ in enumerate(pairwise(first_step), 1)], np.array(first_step)),
        Operations(np.array(first_option)),
        Options(machine.astype(np.int64) - 1, denoised(duration)),
        name=source.name,
    )
    refuse(source.label, worded(problem_mistakes(problem)))
    return problem
