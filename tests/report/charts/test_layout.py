"""Names, rows, folds and labels."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex

import fastjss
from fastjss.model.machine import Downtime, Machine
from fastjss.model.reading import Reading
from fastjss.report.charts import labels
from fastjss.report.charts.folding import folds_of
from fastjss.report.charts.names import centre_starts, machine_order, short_names
from fastjss.report.figures import new_figure
from fastjss.report.style import LATE_FRAME, MAINTENANCE
from tests.report.plans import fortnight, rotation, workshop
from tests.report.side.test_drawing import bars, coloured
from tests.report.test_gantt import words_of


@pytest.mark.parametrize(
    ("names", "short"),
    [
        ("WO-27-1001 WO-27-1002 WO-27-1060", "1001 1002 1060"),
        ("WO-27-1001 WO-27-1002 RUSH-7", "1001 1002 RUSH-7"),
        ("WO-27-1001 WO-27-1002 WO-26-0999", "1001 1002 26-0999"),
        ("WO-1001 WO-1002 SO-1001 SO-1003", "WO-1001 1002 SO-1001 1003"),
        ("WO-1001 WO-1002 1001", "WO-1001 1002 1001"),
        ("4500012345 4500012346", "2345 2346"),
        ("4711/1 4711/2 4712/1 4712/2", "4711/1 4711/2 4712/1 4712/2"),
        ("A-100/DE A-200/DE", "100 200"),
        ("J0 J1 J10", "J0 J1 J10"),
        ("Shaft Shaker", "Shaft Shaker"),
        ("WO-27-1001", "WO-27-1001"),
    ],
)
def test_short_names_tell_jobs_apart(names, short):
    assert short_names(names.split()) == short.split()


def test_machines_sort_naturally_within_their_centres():
    names = ["Saw", "Mill 10", "Okuma", "mill 3", "Mill 2", "C10-1", "Haas", "C2-2", "C2-1"]
    reading = Reading(work_centres={"Turning": ("Okuma", "Haas"), "Mill": ("mill 3",)})
    problem = replace(rotation(1, 9).problem, machines=tuple(map(Machine, names)), reading=reading)
    expected = ["Saw", "Mill 2", "mill 3", "Mill 10", "Haas", "Okuma", "C2-1", "C2-2", "C10-1"]
    assert [names[number] for number in machine_order(problem)] == expected
    assert centre_starts(problem) == [1, 4, 6, 8]


def test_nights_and_weekends_are_folded():
    folds = folds_of(fortnight(), (0, 176))
    assert folds.closed.tolist() == [[8, 24], [32, 48], [56, 72], [80, 96], [104, 168]]
    assert np.diff(folds.share([0, 8]))[0] == pytest.approx(1 / 6, rel=0.03)
    times = np.linspace(-10, 200, 50)
    np.testing.assert_allclose(folds.time(folds.place(times)), times)


def test_time_in_which_any_machine_is_open_or_any_work_is_done_is_not_folded():
    plan = fortnight()
    worked_late = replace(plan, end=[4, 28, 11, 170, 195])
    assert folds_of(worked_late, (0, 30)).closed.tolist() == [[11, 24]]
    own = [(Downtime(8, 24),), (Downtime(8, 12), Downtime(12, 20)), (Downtime(10, 24),)]
    machines = [replace(machine, downtime=rules) for machine, rules in zip(plan.problem.machines, own)]
    problem = replace(plan.problem, downtime=(), machines=(*machines, Machine("Unused")))
    assert folds_of(replace(plan, problem=problem, switch_on=[0] * 4), (0, 30)).closed.tolist() == [[10, 20]]


def test_without_dates_only_much_closed_time_is_folded():
    plans = [workshop(downtime=[{"start": 14, "end": end}]) for end in (16, 40)]
    assert [len(folds_of(plan, (0, 50))) for plan in plans] == [0, 1]


def test_a_dated_chart_is_folded_sorted_and_marked():
    figure = fastjss.gantt(fortnight())
    axes, words = figure.axes[0], words_of(figure)
    assert [label.get_text() for label in axes.get_yticklabels()] == ["Lathe 2", "Lathe 10", "Saw"]
    assert bars(axes, coloured(MAINTENANCE)) == [[48, 54, -0.37, 0.37]]
    framed = bars(axes, lambda patch: to_hex(patch.get_edgecolor()) == LATE_FRAME)
    assert framed == [[0, 4, 1.63, 2.37], [4, 28, 0.63, 1.37]]
    assert {text.get_text() for text in axes.texts if text.get_weight() == "bold"} == {
        "WO-27-1001\n[0]",
        "WO-27-1001[1]",
    }
    assert {"1002", "Fri 5 Mar", "Mon 8 Mar", "Late: WO-27-1001 by 1 h"} < set(words)
    assert not any("Sat" in word for word in words)


@pytest.mark.parametrize("angle", [0, 90])
def test_many_labels_look_like_few(monkeypatch, angle):
    """They cover the same pixels, and in an SVG they are still text."""

    def drawn():
        figure = new_figure(width=2, height=2)
        figure.axes[0].set_axis_off()
        label = labels.Label("WO-27 1038", angle, 12)
        labels.add_labels(figure.axes[0], figure.transFigure, np.array([[0.5, 0.5]]), [label])
        (canvas := FigureCanvasAgg(figure)).draw()
        inked = np.argwhere(np.asarray(canvas.buffer_rgba())[..., 0] < 200)
        return [*inked.min(0), *inked.max(0)], words_of(figure), len(figure.axes[0].texts)

    few = drawn()
    monkeypatch.setattr(labels, "_FEW_LABELS", 0)
    assert drawn() == (pytest.approx(few[0], abs=3), ["WO-27 1038"], 0)
