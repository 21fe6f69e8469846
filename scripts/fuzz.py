"""Feed the readers damaged files. Each must give a result or an InputError: no other error, warning or long wait.

    python -m scripts.fuzz [PARSER ...] [--seconds 120] [--seed 0] [--out FOLDER]

Findings are saved in FOLDER, one for each place in the code, and make the exit status 1.
"""

import argparse
import gzip
import io
import json
import random
import re
import tempfile
import time
import traceback
import warnings
import zipfile
from collections.abc import Callable
from datetime import date
from pathlib import Path

import fastjss
from fastjss.formats import registry
from fastjss.formats.io.source import Source
from fastjss.formats.json.problem_json import dump, problem_from_dict, problem_to_dict
from fastjss.formats.json.schedule_json import dump_schedule, schedule_from_dict
from fastjss.formats.reading import read_all
from fastjss.formats.sheets.workbook import grids
from fastjss.formats.sheets.writing import csv_bytes, xlsx_bytes
from fastjss.formats.tables.template import example
from fastjss.report.work_lists import plan_table
from tests.formats.tables.exports import EXPORTS

TROUBLE = Path(__file__).parent.parent / "tests" / "formats" / "trouble"
SLOW_SECONDS = 2
WORDS = [
    *re.split(" ", "0 -1 -0 1 2 0.5 1,5 1.234 1e12 1e308 -1e308 1e999 1e-9 0.000001 99999999999999999999 NaN inf"),
    *re.split(" ", 'null true [] {} "" " \' # ² ٣ \\ud800 \0 \n \r \t ; , =1 1:30 24:00 9h all Mon-Sun weeks'),
    *re.split(" ", "2027-03-01 0001-01-01 9999-12-31 31/12/9999 03/04/27 job machine step start Total Times"),
    *re.split(" ", "Qty Setup Priority Op OP10 15A count centre unit min #N/A 20270310 46456 M1;M2 [] to column"),
    *("", " ", "9999-12-31 24:00", "instance x", "9" * 5000),
]
TOKEN = re.compile(rb'"[^"\n]*"|[\w.:+-]+')
JSON_VALUE = re.compile(rb'(?<=[:\[]")[^"]*|(?<=[:\[])[-\d.]+|(?<=:)true')
XML_VALUE = re.compile(rb'(?<=<v>)[^<]*|(?<=preserve">)[^<]*|(?<=:p>)[^<]+|(?<= [rst]=")[^"]*|(?<=(?:lue|ted)=")[^"]*')
DATED = {
    "start": "2027-03-01 06:00",
    "time_unit": "hours",
    "shifts": [{"days": "Mon-Fri", "start": "06:00", "end": "22:00", "resumable": True}],
    "holidays": ["2027-03-04", {"date": "2027-03-08", "until": "2027-03-09"}],
    "downtime": [{"start": "2027-02-01 05:00", "end": "2027-02-01 07:00", "every": 24}],
    "machines": [{"name": "M", "maintenance": [{"duration": 1, "earliest": 9, "latest": "2027-03-02"}]}],
    "jobs": [{"name": "A", "due": "2027-03-02", "operations": [{"machine": "M", "duration": 2, "fixed_start": 1}]}],
}


def mutated(data: bytes, rng: random.Random, tokens: re.Pattern[bytes] = TOKEN) -> bytes:
    for _ in range(rng.choice([1, 1, 1, 2, 3, 6])):
        found, lines, kind = list(tokens.finditer(data)), data.splitlines(keepends=True), rng.random()
        if found and kind < 0.7:
            token = rng.choice(found)
            word = rng.choice(WORDS).encode() if kind < 0.5 else rng.choice(found)[0]
            data = data[: token.start()] + word + data[token.end() :]
        elif lines and kind < 0.85:
            lines[rng.randrange(len(lines))] = rng.choice([b"", rng.choice(lines), 2 * rng.choice(lines)])
            data = b"".join(lines)
        else:
            at = rng.randint(0, len(data))
            data = data[:at] + rng.randbytes(rng.randint(0, 2)) + data[at + rng.choice([0, 1, 9, len(data)]) :]
    return data


def damaged(data: bytes, rng: random.Random) -> bytes:
    """Archives are mostly damaged inside, where a checksum does not give it away."""
    if not data.startswith(b"PK") or rng.random() < 0.05:
        tokens = JSON_VALUE if data.startswith(b"{") and rng.random() < 0.8 else TOKEN
        return mutated(gzip.compress(data) if rng.random() < 0.01 else data, rng, tokens)
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
        chosen = rng.choice(
            old.namelist() + 4 * [name for name in old.namelist() if re.search("sheet\\d|content", name)]
        )
        for name in old.namelist():
            new.writestr(name, mutated(old.read(name), rng, XML_VALUE) if name == chosen else old.read(name))
    return out.getvalue()


def read_problem(path: Path) -> None:
    """What is accepted must also be accepted as JSON."""
    for problem in read_all(path):
        try:
            problem_from_dict(problem_to_dict(problem))
        except fastjss.InputError as error:
            raise AssertionError(error) from error


def samples(*patterns: str) -> list[bytes]:
    return [
        as_our_workbook(data) if pattern == "*.xlsx" else data
        for pattern in patterns
        for path in sorted(TROUBLE.glob(pattern))
        if len(data := path.read_bytes()) < 20_000
    ]


def is_workbook(data: bytes) -> bool:
    return Source("", data).is_workbook


def as_our_workbook(data: bytes) -> bytes:
    """The same cells with their text in the sheets, where damage finds it, and with a start for their dates."""
    sheets = {grid.title: [[cell or None for cell in row] for row in grid.rows] for grid in grids(Source("", data))}
    return xlsx_bytes({"Settings": [("start", "2027-03-08"), ("time_unit", "min"), ("time_zone", "CET")]} | sheets)


def targets() -> dict[str, tuple[Callable[[Path], object], list[bytes]]]:
    """Each parser's reader and sound files."""

    def written(name: str, format: str) -> bytes:
        return registry.named(format).dump(fastjss.read(name))

    dated, rich = problem_from_dict(DATED), ("controllable", "priorities-3x5")
    plan = {"operations": [{"job": "A", "index": 0, "machine": "M", "start": 1, "end": 3}], "switch_on": {"M": 1}}
    schedule = schedule_from_dict({**plan, "maintenance": [{"machine": "M", "index": 0, "start": 9, "end": 10}]}, dated)
    rows = [plan_table(schedule).columns, *plan_table(schedule).rows]
    texts = [written("ft06", layout) for layout in ("standard", "taillard", "flexible")]
    texts += [b"instance a\n1 2\n0 1 1 2 -1 -1\n+++\ninstance b\n1 2 2\n1 2 1 3 2 4\n", b"1 2 7 7 3 3\n1 2\n2 1\n" * 2]
    tables = [example(".csv", date(2027, 3, 1)), written("controllable", "tsv"), registry.named("csv").dump(dated)]
    plans = [dump_schedule(schedule), csv_bytes(rows), xlsx_bytes({"Plan": rows})]
    exports = [export() for export in EXPORTS.values()]
    return {
        "text": (read_problem, texts),
        "json": (
            read_problem,
            [json.dumps(DATED, separators=(",\n", ":")).encode(), *(dump(fastjss.read(name)) for name in rich)],
        ),
        "csv": (read_problem, tables),
        "xlsx": (read_problem, [example(".xlsx", date(2027, 3, 1)), *(written(name, "xlsx") for name in rich)]),
        "orders": (read_problem, [as_our_workbook(data) for data in exports if is_workbook(data)] + samples("*.xlsx")),
        "exports": (read_problem, [data for data in exports if not data.startswith(b"PK")] + samples("*.csv")),
        "ods": (read_problem, [EXPORTS["spanish.ods"](), *samples("*.ods")]),
        "matrices": (read_problem, samples("*.dzn", "*.npy", "jobshoplib.json", "*.fjs")),
        "plan": (lambda path: fastjss.read_schedule(path, dated).verdict, plans),
    }


def fuzz(parser: str, seconds: float, seed: int, out: Path) -> int:
    read, sound = targets()[parser]
    rng, path, end = random.Random(seed), out / f"{parser}-current", time.monotonic() + seconds
    runs, refused, findings = 0, 0, set[str]()
    while time.monotonic() < end:
        path.write_bytes(data := damaged(rng.choice(sound), rng))
        runs, began = runs + 1, time.process_time()
        try:
            with warnings.catch_warnings(action="error"):
                read(path)
        except fastjss.InputError:
            refused += 1
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            if (key := f"{parser}-{Path(frame.filename).stem}-{frame.lineno}") not in findings:
                findings.add(key)
                (out / key).write_bytes(data)
                print(f"{out / key}: {error!r:.200}")
        if time.process_time() - began > SLOW_SECONDS:
            findings.add(key := f"{parser}-slow")
            (out / key).write_bytes(data)
    print(f"{parser}: {runs} files, {refused} refused, findings: {sorted(findings) or 'none'}")
    return len(findings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "parsers",
        nargs="*",
        metavar="PARSER",
        help="text, json, csv, xlsx, orders, exports, ods, matrices or plan; default: all",
    )
    parser.add_argument("--seconds", type=float, default=120, help="for each parser")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, metavar="FOLDER")
    options = parser.parse_args()
    out = options.out or Path(tempfile.mkdtemp(prefix="fastjss-fuzz-"))
    out.mkdir(parents=True, exist_ok=True)
    findings = [fuzz(name, options.seconds, options.seed, out) for name in options.parsers or targets()]
    raise SystemExit(any(findings))


if __name__ == "__main__":
    main()
