"""The sets of instances that quality is measured on, each with its time limit and its target."""

import csv
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

import fastjss
from fastjss.formats.bundled import names


class Suite(NamedTuple):
    """`instances` are names, suites, patterns over the cases, or patterns within the folder of outside instances.

    Gaps count from the method `baseline` if there is one. `picture` is where the manual keeps the gap over time.
    `bundled` names the instances to take if the folder has none.
    """

    instances: str
    seconds: float
    target: str = ""
    methods: str = "auto"
    baseline: str | None = None
    picture: str | None = None
    bundled: str | None = None


_DUE_DATE_METHODS = "atcs,auto,cp-sat"
_BESIDE_CP_SAT = "auto,cp-sat"
_FACTORIES = "factory-20x5 factory-50x10 factory-250x30 factory-2500x100 factory-2500x100-uneven factory-12500x300"
_CREW_FACTORIES = "factory-250x30-crew-assembly factory-2500x100-crew-assembly"

SUITES = {
    "peers": Suite(
        "ta01 ta11 ta21 ta31 ta41 ta51 ta61 ta71", 10, methods="auto,cp-sat", picture="images/gap-over-time.png"
    ),
    "ft-la": Suite("ft la", 10, "the optimum on 42 of 43"),
    "ta01-50": Suite("ta01-50", 10, "0.30%"),
    "ta01-50-long": Suite("ta01-50", 60, "0.20%"),
    "ta51-80": Suite("ta51-80", 10, "the optimum on 29 of 30"),
    "generated": Suite("generated", 10),
    "mk": Suite("flexible/mk*", 10, "0.4%"),
    "dpp": Suite("flexible/dpp*", 10, "0.8%"),
    "behnke": Suite("flexible/behnke*", 10, "2%"),
    "windows": Suite("windows-*", 10, "at or below each reference"),
    "studies": Suite("periodic-[1-5] foundry work-centres* priorities-3x5", 2, "each optimum"),
    "priorities": Suite("priorities-6x10 priorities-15x25 priorities-18x30", 10, "at or below each reference"),
    "sums": Suite("tardiness-* just-in-time-* plant-*", 10, "at or below each reference"),
    "la-tardiness": Suite("la-tardiness", 10, "0% on the total, and -1% in 60 s", _DUE_DATE_METHODS),
    "factories": Suite(_FACTORIES, 10, "-55% on the uneven one", _DUE_DATE_METHODS, baseline="atcs"),
    "factory-million": Suite("factory-125000x1000", 60, "-50%", "atcs,auto", baseline="atcs"),
    "assembly": Suite("assembly/*", 10, "-1%, and every optimum", _BESIDE_CP_SAT),
    "workers": Suite("workers/*", 10, "0%", _BESIDE_CP_SAT),
    "waits": Suite("waits/*", 10, "0%", _BESIDE_CP_SAT, bundled="la-waits"),
    "blocking": Suite("blocking/*", 10, "2%", _BESIDE_CP_SAT, bundled="la-blocking"),
    "crew-factories": Suite(_CREW_FACTORIES, 10, "-50% and -25% on the better rule", "edd,atcs,auto", baseline="atcs"),
    "large-loaded": Suite("large/tai_1000_10_* large/tai_1000_100_* large/bel* large/dct-short*", 60, "0%"),
    "large": Suite("large/tai_100_* large/tai_1000_1000_* large/dct-long-100-10000-*", 60),
}


def instances_of(suite: Suite, outside: Path | None) -> list[str | Path | fastjss.Problem]:
    """What a campaign takes as its instances."""
    found: list[str | Path | fastjss.Problem] = []
    if suite.bundled and not (outside and any(outside.glob(suite.instances))):
        return [*names(suite.bundled)]
    for word in suite.instances.split():
        if word == "generated":
            found += generated()
        elif "/" not in word:
            found += [case for case in names("cases") if Path(case).match(word)] or names(word)
        elif outside is None:
            raise SystemExit(f"{word} is not bundled: name its folder with --instances")
        else:
            found += sorted(outside.glob(word))
    return found


def listed_values(suite: Suite, outside: Path | None) -> dict[str, float]:
    """By instance, the suite's values in the folder's reference.csv, whose columns are family, file and objective."""
    if outside is None or not (outside / "reference.csv").exists():
        return {}
    with open(outside / "reference.csv", encoding="utf-8", newline="") as file:
        paths = {Path(row["family"], row["file"]): float(row["objective"]) for row in csv.DictReader(file)}
    return {path.stem: value for path, value in paths.items() if any(map(path.match, suite.instances.split()))}


def generated() -> Iterator[fastjss.Problem]:
    """Shops that no one has tuned for. In a two-stage one, every job visits the first half of the machines first."""
    generator = np.random.default_rng(2026)
    for jobs in (20, 30, 50):
        for stages in (1, 2):
            machines = np.tile(np.arange(20), (jobs, 1)).reshape(jobs, stages, -1)
            routes = generator.permuted(machines, axis=2).reshape(jobs, 20)
            problem = fastjss.from_matrices(generator.integers(1, 201, (jobs, 20)), routes)
            yield replace(problem, name=f"{jobs}x20" + "-two-stage" * (stages - 1))
