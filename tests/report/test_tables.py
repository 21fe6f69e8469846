from datetime import datetime

import pytest

from fastjss.report.tables import Table, cost_table, job_table, late_table, machine_table, term_table
from fastjss.report.text import cell_text, printable
from tests.report.plans import dated, workshop


def test_the_sample_plan_is_feasible():
    """The other tests rest on it."""
    assert workshop().verdict.violations == ()


def test_job_table():
    """Lateness has a sign, earliness and tardiness do not, and a job without a due date has neither."""
    table = job_table(workshop())
    assert list(table.columns) == ["job", "start", "completion", "due", "earliness", "lateness", "tardiness"]
    assert table.rows == [("A", 0, 11, 14, 3, -3, 0), ("B", 4, 13.5, 11, 0, 2.5, 2.5), ("C", 2, 3, *[None] * 4)]


def test_a_clock_gives_dates():
    """Points in time become dates, and lengths of time stay numbers."""
    start, end, due = (datetime(2027, 3, 1, *time) for time in [(10,), (19, 30), (17,)])
    assert late_table(dated(), 5).rows == [["B", start, end, due, 2.5]]


def test_dates_past_the_calendar_stay_numbers():
    """A plan that ends after the year 9999 is still shown."""
    assert job_table(workshop(start="9999-12-25", time_unit="weeks")).rows[0][2] == 11


def test_machine_table():
    """Work leaves out the pause, and only a machine with economics costs anything."""
    assert machine_table(workshop()).rows == [("Saw", 8, 1, 0, 0, 0, 0), ("Mill", 8.5, 0, 2, 1, 38.5, 50.5)]


def test_weighted_terms_add_up_to_the_objective():
    """Terms outside the objective are listed without a weight."""
    schedule = workshop()
    rows = term_table(schedule).rows
    assert rows[:3] == [("tardiness", 2.5, 2, 5), ("machine_cost", 38.5, 1, 38.5), ("makespan", 13.5, None, None)]
    assert sum(row[3] or 0 for row in rows) == schedule.objective


def test_eleven_costs_in_the_order_of_the_paper():
    """F1 is time on, F2 switching on, F4 idling, F7 setups missed and F8 time on missed."""
    rows = cost_table(workshop()).rows
    assert [row[0] for row in rows] == [f"F{number}" for number in range(1, 12)]
    assert [row[3] for row in rows] == [11.5, 7, 17, 3, 0, 0, 8, 42.5, 0, 0.5, 2.5]


def test_head_says_what_it_leaves_out():
    """Only a table that was cut gets a note."""
    table = Table("Numbers", ["n"], [[n] for n in range(5)])
    assert (table.head(2).rows, table.head(2).note, table.head(5).note) == ([[0], [1]], "The first 2 of 5 rows.", "")


@pytest.mark.parametrize(
    ("cell", "text"),
    [(0.1 + 0.2, "0.3"), (-1e-9, "0"), (1e-6, "0.000001"), (1e15, "1000000000000000"), (float("nan"), ""), (None, "")],
)
def test_numbers_read_as_a_user_would_write_them(cell, text):
    """No noise, no exponent and no negative zero."""
    assert cell_text(cell) == text


def test_control_characters_are_spelled_out():
    """A name cannot clear the screen."""
    assert printable("Säge\x1b[2J\n") == r"Säge\x1b[2J\n"
