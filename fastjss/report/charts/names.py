"""The order of machines in a chart, and names of jobs that are short enough for a bar."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from fastjss.model.columns import Ints
from fastjss.model.problem import Problem
from fastjss.model.reading import label_columns
from fastjss.model.schedule import Schedule
from fastjss.report.text import cell_text

_NUMBER = re.compile(r"(\d+)")
_LAST_NUMBER = re.compile(r"\d+[^\W\d]?$")  # as in Lathe 2 and Lathe 2b
_WORD = re.compile(r"\d+|[^\W\d_]+")
_SHORT = 4  # letters: such a name is never cut, and a long number keeps so many digits
_LONG_NUMBER = 7  # digits


def centres_of(problem: Problem) -> list[str]:
    """Each machine's work centre. Without one, machines whose names differ only in a last number belong together."""
    stated = {name: centre for centre, names in reversed([*problem.reading.work_centres.items()]) for name in names}
    names = (machine.name for machine in problem.machines)
    return [stated.get(name) or _LAST_NUMBER.sub("", name).rstrip(" -_.") for name in names]


def machine_order(problem: Problem) -> Ints:
    """The machines' numbers from top to bottom: centre by centre as the file has them, and M2 before M10."""
    centres, places = centres_of(problem), dict[str, int]()
    keys = [
        (places.setdefault(_NUMBER.sub("0", centre), len(places)), _natural(centre), _natural(machine.name))
        for centre, machine in zip(centres, problem.machines)
    ]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__))


def centre_starts(problem: Problem) -> list[int]:
    """The rows at which a new work centre begins; none if every machine stands alone."""
    centres = np.array(centres_of(problem), dtype=object)[machine_order(problem)]
    starts = np.flatnonzero(centres[1:] != centres[:-1]) + 1
    return starts.tolist() if len(starts) < len(centres) - 1 else []


def _natural(name: str) -> list[tuple[int, str]]:
    """A key that compares numbers by their size. Text and numbers take turns in it."""
    parts = _NUMBER.split(name.casefold())
    return [(len(part.lstrip("0")), part.lstrip("0")) if odd % 2 else (0, part) for odd, part in enumerate(parts)]


def short_names(names: Sequence[str]) -> list[str]:
    """The part of each name that tells it from the others, as 1038 of WO-27-1038. No two are alike.

    A beginning is dropped if many names share it, so that one rush order with another kind of name spoils nothing.
    """
    stems = _without_shared_ending(names)
    cuts = [_cuts(stem) if len(stem) > _SHORT else [] for stem in stems]
    shared = Counter(stem[:cut] for stem, places in zip(stems, cuts) for cut in places)

    def shortest(stem: str, places: list[int]) -> str:
        for cut in reversed(places):
            # What is left of 4711/2 would be no name, unless most names begin with 4711.
            share = 0.2 if len(stem) - cut > 2 else 0.5
            if shared[stem[:cut]] > max(share * len(names), 1):
                return stem[cut:]
        return stem

    short = list(map(shortest, stems, cuts))
    taken, whole = Counter(short), set(names)
    return [name if taken[part] > 1 or part in whole else part for name, part in zip(names, short)]


def _cuts(name: str) -> list[int]:
    """Where a short name may begin: at a word or a number, or at the last digits of a long number."""
    places = []
    for word in _WORD.finditer(name):
        places.append(word.start())
        if word[0].isdigit() and len(word[0]) >= _LONG_NUMBER:
            places += range(word.start() + 1, word.end() - _SHORT + 1)
    return [place for place in places if place]


def _without_shared_ending(names: Sequence[str]) -> Sequence[str]:
    first = names[0]
    for word in _WORD.finditer(first) if len(names) > 1 else ():
        ending = first[word.end() :]
        if ending and not ending[0].isalnum() and all(name.endswith(ending) and name != ending for name in names):
            return [name.removesuffix(ending) for name in names]
    return names


def own_steps(schedule: Schedule) -> list[str] | None:
    """Each operation's step as the user's table numbers it, if it does."""
    problem = schedule.problem
    if not problem.options.labels:
        return None
    options = np.where(schedule.option >= 0, schedule.option, problem.operations.first[:-1])
    steps = label_columns(problem.options.labels, options).get("step")
    if steps is None:
        return None
    texts = {step: cell_text(step) for step in set(steps)}
    return list(map(texts.__getitem__, steps))
