"""Pieces of tables that many tests use."""

from datetime import datetime

HEAD = "job,machine,duration"
CLOCK = "start,2027-03-08 06:00\ntime_unit,minutes\n"
SETTINGS = [("start", datetime(2027, 3, 8, 6)), ("time_unit", "minutes")]
TWO_JOBS = [("job", "machine", "duration", "family"), ("A", "Saw", 60, "blue"), ("B", "Saw", 60, "red")]


def said(problem):
    return " ".join([*problem.reading.facts, *problem.reading.warnings])
