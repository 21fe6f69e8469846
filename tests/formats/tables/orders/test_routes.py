"""Steps, durations and the rows that are none."""

import re
import shlex

import pytest

from tests.formats.tables.samples import CLOCK, HEAD, said


@pytest.mark.parametrize(
    "steps",
    [
        ("10", "15A", "20"),
        ("15", "15a", "15B"),
        ("OP5", "OP10", "OP100"),
        ("Op 9", "op-10", "OP.20"),
        ("0010", "0020", "0100"),
        ("1.1", "1.9", "1.10"),
        ("A-5", "A-10", "A-100"),
        ("1.2.3", "1.10.1", "2"),
        ("AG 10", "AG 20", "AG 110"),
        ("10 Saw", "20 Drill", "100 Mill"),
        ("10", "10.5", "10E1"),
    ],
)
@pytest.mark.parametrize("header", ["step", "Op", "Operation No."])
def test_step_labels_order_the_route(read, header, steps):
    problem = read(f"job,{header},machine,duration\nA,{steps[2]},M,3\nA,{steps[0]},M,1\nA,{steps[1]},M,2\n")
    assert problem.route("A") == [{"M": 1}, {"M": 2}, {"M": 3}]


@pytest.mark.parametrize(
    ("header", "cells", "minutes"),
    [
        ("duration (Std)", "2", 120),
        ("Dauer [Std.]", "2", 120),
        ("Dauer in Stunden", "2", 120),
        ("Durée (heures)", "2", 120),
        ("Duración (horas)", "2", 120),
        ("Durata (ore)", "2", 120),
        ("Duur (uren)", "2", 120),
        ("Machine hours", "2", 120),
        ("duration (m),Length (mm),Rate,Tooling", "2,300,45,T7", 2),
        ("Std time", "2", 2),
        ("Std hours", "2", 120),
        ("duration_sec", "120", 2),
        ("duration (mm:ss)", "1:30", 1.5),
        ("duration", "1h30", 90),
        ("duration", "1 h 30 min", 90),
        ("duration", "PT1H30M", 90),
        ("duration,Time unit", "2,h", 120),
        ("Qty,duration", "10,2", 2),
        ("Qty,Total time", "10,2", 2),
        ("Qty,Run time", "10,2", 20),
        ("Qty,Cycle time (s),Setup (h)", "10,30,0.5", 35),
        ("Lot size,Unit time,Set-up", "10,2,", 20),
        ("Qty,Time per 100 pcs", "50,8", 4),
        ("Qty,Min/pc", "10,2", 20),
        ("Qty,Pcs/h", "10,20", 30),
        ("Qty,Qty scrapped,Processing time per piece", "10,1,2", 20),
        ("Qty,Run time,Setup,duration", "10,2,5,25", 25),
        ("Run time,Setup", "2,5", 7),
        ("Menge,Zeit je Stück (Sek.)", "10,30", 5),
    ],
)
def test_durations_from_units_quantities_and_setups(read, header, cells, minutes):
    assert read(f"{CLOCK}job,machine,{header}\nA,M,{cells}\n").route("A") == [{"M": minutes}]


def follow(read, refusal, text, hint):
    """Read a table with the options that its refusal names, the first of them being number `hint`."""
    flags = re.findall(r'(?:--column (?:"[^"]*"|[\w.=-]+) ?)+', refusal(text))[hint]
    return read(text, columns=dict(word.split("=") for word in shlex.split(flags) if "=" in word))


@pytest.mark.parametrize(
    ("text", "routes"),
    [
        ("job,machine,Qty,Processing time\nA,M,10,2\n", ([20], [2])),
        ("job,machine,Losgr,Run time\nA,M,10,2\n", ([20], [2])),
        ("job,machine,Qty,Run time,duration\nA,M,10,2,7\n", ([7], [20])),
        ("job,machine,Order qty,Open qty,Run time\nA,M,10,4,2\n", ([20], [8])),
        ("job,machine,duration,Zeit\nA,M,1,2\n", ([1], [2])),
        ("job,Kolejnosc,machine,duration\nA,20,M,1\nA,10,M,2\n", ([2, 1], [1, 2])),
        ("Order,Lot,machine,duration\nA,A,M,1\nA,B,M,2\n", ([1, 2], [1])),
        ("job,Pos,Op,machine,duration\nA,1,10,M,1\nA,1,20,N,2\nA,2,30,M,3\n", ([1, 3], [1, 3])),
    ],
)
def test_a_guess_is_asked_about_and_each_hint_leads_to_its_plan(read, refusal, text, routes):
    for hint, wanted in enumerate(routes):
        assert [step["M"] for step in follow(read, refusal, text, hint).route("A") if "M" in step] == wanted


@pytest.mark.parametrize(
    "rows",
    [
        "Total,,30",
        "Summe:,,30",
        ",Total,30",
        ",,30",
        "A Total,,30\nGrand Total,,30",
        "A,Subtotal,30",
        "Total,Total,30",
        "Total général,,30",
        "Totaal,-,30",
        "Page 1 of 1",
        "Printed on 8 March,by the night run",
        "2 rows",
    ],
)
def test_totals_and_footers_are_skipped_and_listed(read, rows):
    problem = read(f"{HEAD}\nA,Saw,10\nA,Mill,20\n{rows}\n")
    assert (problem.jobs.names, problem.route("A")) == (["A"], [{"Saw": 10}, {"Mill": 20}])
    assert "(totals and footers)" in said(problem)


def test_a_job_may_be_called_total(read):
    assert read(f"{HEAD}\nA,M,1\nTotal Energy,,\n,M,2\nTotal,M,3\n").jobs.names == ["A", "Total Energy", "Total"]


@pytest.mark.parametrize(
    ("machines", "times"),
    [
        ([("order", "O1", "O2"), ("J1", 1, 2), ("J2", 2, 1)], [("order", "O1", "O2"), ("J2", 4, 1), ("J1", 3, 2)]),
        ([(1, 2), (2, 1)], [(3, 2), (4, 1)]),
        ([("M1", "M2"), ("M2", "M1")], [(3, 2), (4, 1)]),
        ([("O1", "O2"), (1, 2), (2, 1)], [("O1", "O2"), (3, 2), (4, 1)]),
        ([(None, 1, 2), ("J1", 1, 2), ("J2", 2, 1)], [(None, 1, 2), ("J1", 3, 2), ("J2", 4, 1)]),
        (
            [("job", "1st", "2nd"), ("J1", "M1", "M2"), ("J2", "M2", "M1")],
            [("job", "M1", "M2"), ("J1", 3, 2), ("J2", 1, 4)],
        ),
    ],
)
def test_a_workbook_of_two_matrices(read, machines, times):
    problem = read({"Processing Times": times, "Machine order": machines, "Due dates": [("job", "due"), ("J2", 9)]})
    assert [problem.route(job) for job in ("J1", "J2")] == [[{"M1": 3}, {"M2": 2}], [{"M2": 4}, {"M1": 1}]]
    assert problem.jobs.due[problem.jobs.names.index("J2")] == 9


def test_numbers_and_units_that_cannot_be_told_are_asked_about(read, refusal):
    assert "cannot be converted" in refusal(f"{CLOCK}job,machine,duration (shifts)\nA,M,2\n")
    assert "share of a day" in refusal("job,machine,duration (hh:mm)\nA,M,2\n")
    text = "job;machine;Qty;Run time\nA;M;1.000;2\n"
    assert "decimal_mark" in refusal(text)
    assert read(text, settings={"decimal_mark": "comma"}).route("A") == [{"M": 2000}]


def test_outline_numbers_and_letter_codes_keep_their_route(read):
    for steps in ("1.9", "1.10", "1.11"), ("S", "M", "D"):
        rows = "".join(f"A,{step},M,{time}\n" for time, step in enumerate(steps, 1))
        assert read(f"job,step,machine,duration\n{rows}").route("A") == [{"M": 1}, {"M": 2}, {"M": 3}]


@pytest.mark.parametrize("label", ["Σ", "*", "Average"])
def test_further_labels_of_totals(read, label):
    assert list(read(f"{HEAD}\nA,M,10\nA,N,20\n{label},,15\n").jobs.names) == ["A"]


@pytest.mark.parametrize(
    ("headers", "row", "duration"),
    [
        ("Auftrags-Nr.;Maschine;Stk.;tr [min];te [min]", "A;M;10;5;3", 35),
        ("job;machine;Pcs;Run (min);S/U (min)", "A;M;10;2;5", 25),
        ("job;machine;Quantité;Cadence (p/h)", "A;M;100;50", 2),
        ("job;machine;duration", "A;M;1h30", 90),
        ("job;machine;duration", '="A";M;="7"', 7),
    ],
)
def test_short_forms(read, headers, row, duration):
    assert read(f"{headers}\n{row}\n").route("A") == [{"M": duration}]


def test_a_total_time_may_include_the_setup(read):
    assert "--column ignore=setup" in said(read("job,machine,setup,total time\nA,M,5,25\n"))
