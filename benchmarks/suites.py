"""The sets of instances that quality is measured on, each with its time limit and its target."""

import csv
from collections.abc import Iterator
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np

import fastjss
from fastjss.formats.bundled import names


class Suite(NamedTuple):
    """`instances` are bundled names or suites, or patterns within the folder of outside instances."""

    instances: str
    seconds: float
    target: str = ""


SUITES = {
    "peers": Suite("ta01 ta11 ta21 ta31 ta41 ta51 ta61 ta71", 10),
    "ft-la": Suite("ft la", 10, "the optimum on 42 of 43"),
    "ta01-50": Suite("ta01-50", 10, "0.30%"),
    "ta01-50-long": Suite("ta01-50", 60, "0.20%"),
    "ta51-80": Suite("ta51-80", 10, "the optimum on 29 of 30"),
    "generated": Suite("generated", 10, "below the yardstick"),
    "mk": Suite("flexible/mk*", 10, "0.4%"),
    "dpp": Suite("flexible/dpp*", 10, "0.8%"),
    "behnke": Suite("flexible/behnke*", 10, "2%"),
    "windows": Suite("windows-*", 10, "at or below each reference"),
    "studies": Suite("periodic-[1-5] foundry work-centres* priorities-3x5", 2, "each optimum"),
    "priorities": Suite("priorities-6x10 priorities-15x25 priorities-18x30", 10, "at or below each reference"),
    "sums": Suite("tardiness-* just-in-time-* plant-*", 10, "at or below each reference"),
    "large-loaded": Suite("large/tai_1000_10_* large/tai_1000_100_* large/bel* large/dct-short*", 60, "0%"),
    "large": Suite("large/tai_100_* large/tai_1000_1000_* large/dct-long-100-10000-*", 60),
}


def instances_of(suite: Suite, outside: Path | None) -> list[str | Path | fastjss.Problem]:
    """What a campaign takes as its instances."""
    found: list[str | Path | fastjss.Problem] = []
    for word in suite.instances.split():
        if word == "generated":
            found += generated()
        elif "/" not in word:
            found += [case for case in names("cases") if Path(case).match(word)] or (
                names(word) if word in ("ft", "la") or "-" in word else [word]
            )
        elif outside is None:
            raise SystemExit(f"{word} is not bundled: name its folder with --instances")
        else:
            found += sorted(outside.glob(word))
    return found


def references() -> dict[str, float]:
    """The reference objective of each bundled case."""
    rows = csv.DictReader((files("fastjss.instances") / "cases/reference.csv").read_text().splitlines())
    return {row["case"]: float(row["objective"]) for row in rows}


def generated() -> Iterator[fastjss.Problem]:
    """Shops that no one has tuned for. In a two-stage one, every job visits the first half of the machines first."""
    generator = np.random.default_rng(2026)
    for jobs in (20, 30, 50):
        for stages in (1, 2):
            machines = np.tile(np.arange(20), (jobs, 1)).reshape(jobs, stages, -1)
            routes = generator.permuted(machines, axis=2).reshape(jobs, 20)
            problem = fastjss.from_matrices(generator.integers(1, 201, (jobs, 20)), routes)
            yield replace(problem, name=f"{jobs}x20" + "-two-stage" * (stages - 1))
