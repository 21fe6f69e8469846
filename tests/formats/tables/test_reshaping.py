"""Matrices and calendars in other layouts."""

from datetime import datetime

import pytest

import fastjss
from tests.formats.tables.samples import SETTINGS, TWO_JOBS, said


@pytest.mark.parametrize(
    "rows",
    [
        [["Tiempos de cambio en horas"], [None, "red", "blue"], ["red", "x", 1], ["blue", 2, "x"]],
        [["Rows: to, columns: from"], [None, "red", "blue"], ["red", None, 120], ["blue", 60]],
        [["Spalten: nach, Zeilen: von"], [None, "red", "blue"], ["red", None, 60], ["blue", 120]],
        [["from", "to", "time"], ["red", "blue", 60], ["*", "any", 120]],
    ],
)
def test_captions_and_wildcards_of_changeovers(read, rows):
    problem = read({"Operations": TWO_JOBS, "Settings": SETTINGS, "Temps de changement": rows})
    assert problem.machines[0].setups == {"red": {"blue": 60}, "blue": {"red": 120}}


def test_two_matrices_are_matched_by_their_headers_and_take_a_sheet_of_due_dates(read):
    problem = read(
        {
            "Times": [[None, "O2", "O1"], ["J1", 2, 3], ["J2", 1, 4]],
            "Machines": [[None, "O1", "O2"], ["J1", 1, 2], ["J2", 2, 1]],
            "Priority and Due date": [[None, "Due date"], ["J1", 5], ["J2", 6]],
        }
    )
    assert problem.route("J1") == [{"M1": 3}, {"M2": 2}]
    assert problem.jobs.due.tolist() == [5, 6]


def with_shifts(read, rows):
    return read({"Operations": TWO_JOBS, "Settings": SETTINGS, "Shifts": rows})


@pytest.mark.parametrize(
    "rows",
    [
        [["Días", "Entrada", "Salida"], ["L-V", 6, 14]],
        [["Días", "Entrada", "Salida"], ["L, M, X, J, V", 6, 14]],
        [["Dias da semana", "Início", "Saída"], ["2ª a 6ª", 6, 14]],
        [["days", "start", "end"], ["M-F", 6, 14], ["Sat"], ["Sun", "closed"]],
        [["Nr", "von", "bis", "Mo", "Di", "Mi", "Do", "Fr", "Sa", "So"], [1, 6, 14, "x", "X", 1, "ja", "✓", 0, "-"]],
    ],
)
def test_ways_of_writing_the_working_week(read, rows):
    usual = with_shifts(read, [["days", "start", "end"], ["Mon-Fri", 6, 14]])
    assert with_shifts(read, rows).downtime == usual.downtime


@pytest.mark.parametrize("days", ["M", "L, M, M, J, V"])
def test_an_m_that_may_be_any_of_three_days_is_refused(read, days):
    with pytest.raises(fastjss.InputError, match="does not name weekdays"):
        with_shifts(read, [["days", "start", "end"], [days, 6, 14]])


def test_doubtful_calendars_get_a_warning(read):
    head = ["days", "start", "end", "machine"]
    assert "whole day of work" in said(with_shifts(read, [head, ["Mon-Fri", 6, 14], ["Sat", "00:00", "00:00"]]))
    assert "on Sat only" in said(with_shifts(read, [head, ["Sat", 6, 14, "Saw"]]))
    assert "call it Holidays" in said(read({"Operations": TWO_JOBS, "Sheet3": [[datetime(2027, 3, 9)]]}))
