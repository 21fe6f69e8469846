"""The example that `fastjss template` writes: a small workshop that uses every sheet."""

from datetime import date, datetime, timedelta
from typing import Any

from fastjss.formats.io.source import Source
from fastjss.formats.json import problem_json
from fastjss.formats.sheets.writing import csv_bytes, xlsx_bytes
from fastjss.formats.tables import files
from fastjss.model.errors import InputError

Sheets = dict[str, list[tuple[Any, ...]]]

_OPERATIONS: list[tuple[Any, ...]] = [
    ("job", "step", "operation_name", "machine", "duration", "needs", "setup_needs", "min_wait", "max_wait", "after"),
    ("Bracket", 1, "cut", "Saw", 90, "Machinists"),
    ("Bracket", 2, "mill", "Mill 1", 240, "Machinists"),
    ("Bracket", 2, "mill", "Mill 2", 300),
    ("Bracket", 3, "paint", "Paint booth", 120, "Ann or Bob", "Bob"),
    ("Shaft", 1, "cut", "Saw", 60, "Machinists"),
    ("Shaft", 2, "turn", "Lathe", 330, "Machinists"),
    ("Shaft", 3, "mill keyway", "Mill 2", 90, "Machinists + Fixture"),
    ("Housing", 1, "rough", "Mill 1", 360, "Fixture"),
    ("Housing", 1, "rough", "Mill 2", 420, "Fixture"),
    ("Housing", 2, "bore", "Lathe", 150, "Machinists", None, 60),
    ("Housing", 3, "fit shaft", "Mill 1", 180, "2 x Machinists", None, None, None, "Shaft"),
    ("Housing", 4, "paint", "Paint booth", 150, "Ann or Bob", "Bob"),
    ("Flange", 1, "cut", "Saw", 120, "Machinists"),
    ("Flange", 2, "turn", "Lathe", 210, "Machinists"),
    ("Flange", 3, "paint", "Paint booth", 90, "Ann or Bob", "Bob"),
    ("Cover", 1, "cut", "Saw", 150, "Machinists"),
    ("Cover", 2, "mill", "Mill 1", 200, None, None, None, None, "Housing step 1 + 30"),
    ("Cover", 2, "mill", "Mill 2", 180),
    ("Cover", 3, "paint", "Paint booth", 100, "Ann or Bob", "Bob"),
]
_ROUTE_COLUMNS = 5  # those that need no other sheet
_HELP = [
    ("Sheet", "How to fill it in"),
    ("Operations", "One row per operation. Only this sheet is needed, and of its columns job, machine and duration."),
    ("", "Rows with the same job and step are alternatives: one of their machines does the work."),
    ("", "Instead of duration, you may give quantity and time_per_piece. A column setup is added once."),
    ("", "needs: the people and tools that the work takes. 2 x Crew + Jig is all of them; Ann or Bob is either."),
    ("", "setup_needs: the same, for the changeover before the operation."),
    ("", "min_wait: the least time since the job's previous operation, as for cooling. max_wait: the most, perhaps 0."),
    ("", "after: what must end first. Shaft is that job; Shaft step 2 + 30 is its step 2, and then a wait of 30."),
    ("Jobs", "Release is the earliest start, due a target, deadline a hard limit. A higher weight counts more."),
    ("", "The family decides the setups."),
    ("Settings", "Time 0 is the start. Durations are in the time unit: seconds, minutes, hours, days or weeks."),
    ("", "The objective adds up terms such as makespan, tardiness, flow_time and setup_time, each with =weight."),
    ("", "due_time is the time of a due date that has none: end of day, or 16:00. Without it, that is 00:00."),
    ("", "time_zone, such as Europe/Berlin, gives a night over a clock change its true length."),
    ("", "column, with a value such as duration=Zeit, names a header of your own."),
    ("Shifts", "Weekly working hours. Rows that name a machine replace, for that machine, the rows that name none."),
    ("", "But a machine's rows for the weekend, or for days on which the shop rests, change those days only."),
    ("", "A row with a date under days is overtime: one extra shift for a machine, a centre, a resource or all."),
    ("", "Resumable: work may pause over the break that follows the shift. If not, it must fit in before the break."),
    ("Holidays", "Whole days off, from date to until. No machine means all machines."),
    ("Downtime", "Stops at a fixed time. No machine means all; no end means for good; every repeats the stop."),
    ("Maintenance", "Stops that may move: each starts between earliest and latest."),
    ("Setups", "The time to change a machine from one family to another; 0 where there is no row."),
    ("Machines", "Sets the order of the machines in charts, and what each is set up for at the start."),
    ("", "An operation may name a work_centre, and any of its machines does it. A count makes like machines."),
    ("", "blocking: yes, if a job stays on the machine until it can move on to its next operation."),
    ("Resources", "Crews, named workers and tools. The capacity is how many there are. They are always there, unless"),
    ("", "rows of Shifts or Holidays name them under machine. Work does not pause when a resource leaves."),
    ("Absences", "So many units of a resource are away; no units means all. every repeats the absence."),
    ("Transport", "The time to carry a job from one machine or work centre to the next; 0 where there is no row."),
    ("Any sheet", "Delete the sheets and rows that you do not need. Columns of your own are copied to the work lists."),
    ("Then run", "fastjss solve THIS-FILE.xlsx --out plan.html --out plan.xlsx"),
]


def example_sheets(today: date) -> Sheets:
    """The sheets of the example, planned for the week after `today`."""
    monday = today + timedelta(days=7 - today.weekday())

    def at(day: int, hour: int) -> datetime:
        return datetime(monday.year, monday.month, monday.day, hour) + timedelta(days=day)

    return {
        "Operations": [row + (None,) * (len(_OPERATIONS[0]) - len(row)) for row in _OPERATIONS],
        "Jobs": [
            ("job", "release", "due", "deadline", "weight", "family"),
            ("Bracket", None, at(1, 12), None, 2, "blue"),
            ("Shaft", None, at(1, 16), None, 1, None),
            ("Housing", None, at(2, 12), None, 3, "grey"),
            ("Flange", at(0, 12), monday + timedelta(days=2), None, 1, "blue"),
            ("Cover", at(1, 7), monday + timedelta(days=2), None, 1, "grey"),
        ],
        "Settings": [
            ("setting", "value"),
            ("start", at(0, 7)),
            ("time_unit", "minutes"),
            ("objective", "tardiness=10, makespan"),
            ("due_time", "end of day"),
        ],
        "Shifts": [
            ("machine", "days", "start", "end", "resumable"),
            (None, "Mon-Fri", "07:00", "12:00", "yes"),
            (None, "Mon-Fri", "12:30", "16:00", "yes"),
            ("Paint booth", "Mon-Fri", "08:00", "16:00", "no"),
            ("Ann", "Mon-Fri", "08:00", "13:00", None),
            ("Lathe", monday + timedelta(days=1), "16:00", "18:00", None),
        ],
        "Holidays": [("machine", "date", "until"), (None, monday + timedelta(days=4), None)],
        "Downtime": [("machine", "start", "end", "every", "resumable"), ("Mill 2", at(1, 7), at(1, 10), None, "no")],
        "Maintenance": [("machine", "duration", "earliest", "latest"), ("Lathe", 60, at(0, 13), at(1, 14))],
        "Setups": [
            ("machine", "from", "to", "time"),
            ("Paint booth", "blue", "grey", 45),
            ("Paint booth", "grey", "blue", 30),
        ],
        "Machines": [
            ("machine", "work_centre", "initial_family", "blocking"),
            ("Saw", None, None, "no"),
            ("Lathe", None, None, "no"),
            ("Mill 1", "Mills", None, "no"),
            ("Mill 2", "Mills", None, "no"),
            ("Paint booth", None, "grey", "no"),
        ],
        "Resources": [("resource", "capacity"), ("Machinists", 3), ("Ann", 1), ("Bob", 1), ("Fixture", 1)],
        "Absences": [
            ("resource", "start", "end", "every", "units"),
            ("Machinists", at(0, 13), at(0, 16), None, 1),
            ("Bob", at(1, 7), at(1, 10), None, None),
        ],
        "Transport": [
            ("from", "to", "time", "both_ways"),
            ("all", "Paint booth", 15, "no"),
            ("Lathe", "Mills", 5, "yes"),
        ],
        "Help": list(_HELP),
    }


def example(suffix: str, today: date) -> bytes:
    """The example as the content of a file with this suffix."""
    sheets = example_sheets(today)
    if suffix == ".xlsx":
        return xlsx_bytes(sheets)
    if suffix in (".csv", ".tsv"):
        return csv_bytes([row[:_ROUTE_COLUMNS] for row in _OPERATIONS], "," if suffix == ".csv" else "\t")
    if suffix == ".json":
        return problem_json.dump(files.read(Source("shop.xlsx", xlsx_bytes(sheets)))[0])
    raise InputError(f"a template is an .xlsx, .csv, .tsv or .json file, not {suffix or 'one without a suffix'}")
