import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.patches import FancyArrowPatch

import fastjss
from fastjss.report.figures import figure_bytes
from fastjss.report.replanning.figures import plans_side_by_side
from fastjss.report.style import ABSENT, IN_USE
from tests.report.plans import AWKWARD, crewed, joinery, workshop
from tests.report.test_gantt import words_of


def bars(axes, is_wanted):
    """The start, end, top and bottom of each rectangle of the wanted patches."""
    corners = np.concatenate([each.get_path().vertices.reshape(-1, 5, 2) for each in axes.patches if is_wanted(each)])
    return sorted(np.round([*bar[:2, 0], *bar[1:3, 1]], 2).tolist() for bar in corners)


def coloured(colour):
    return lambda patch: to_hex(patch.get_facecolor()) == colour


def arrows(figure):
    return [patch for patch in figure.axes[0].patches if isinstance(patch, FancyArrowPatch)]


def test_a_crew_fills_its_row_from_below_and_absences_from_above():
    """The crew's row spans 2.63 to 3.37. Nothing is in use while the table pauses."""
    axes = fastjss.gantt(joinery()).axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["Saw", "Oven", "Bench", "Crew (2)", "Ann"]
    tops = [(0, 2, 3), (3, 5, 2.63), (8, 10, 3), (10, 12, 3), (14, 16, 2.63), (18, 20, 2.63)]
    assert bars(axes, coloured(IN_USE)) == [[*each, 3.37] for each in tops]
    assert bars(axes, coloured(ABSENT)) == [[0, 4, 3.63, 4.37], [8, 10, 2.63, 3]]


@pytest.mark.parametrize("by", ["machine", "job"])
def test_a_workers_bars_name_their_jobs(by):
    texts = fastjss.gantt(joinery(), by=by).axes[0].texts
    assert sorted(each.get_text() for each in texts if each.get_position()[1] == 4) == ["Leg[1]", *["Table[0]"] * 2]


def test_the_time_held_is_hatched():
    assert bars(fastjss.gantt(joinery()).axes[0], lambda patch: patch.get_hatch()) == [
        [2, 3, -0.37, 0.37],
        [5, 7, -0.37, 0.37],
    ]


def test_links_are_drawn_if_few_or_of_the_highlighted_job():
    assert [len(arrows(fastjss.gantt(joinery(), highlight=job))) for job in (None, "Leg", "Table")] == [2, 1, 2]
    many = crewed(60, 2, 0)
    assert [len(arrows(fastjss.gantt(many, highlight=job))) for job in (None, "J7")] == [0, 2]


def test_work_fades_unless_it_is_the_highlighted_jobs_or_linked_to_it():
    texts = fastjss.gantt(joinery(), highlight="Leg").axes[0].texts
    assert {text.get_text() for text in texts if text.get_alpha()} == {"Top[0]", "Top[1]"}
    texts = fastjss.gantt(workshop(), highlight="C").axes[0].texts
    assert [text.get_text() for text in texts if not text.get_alpha()] == ["C[0]"]


def test_an_unknown_job_cannot_be_highlighted():
    with pytest.raises(fastjss.InputError, match=r"highlight: .*Tabel.*Table"):
        fastjss.gantt(joinery(), highlight="Tabel")


def test_a_window_shows_recurring_absences_beyond_the_plan():
    figure = fastjss.gantt(joinery(), window=(48, 72))
    assert bars(figure.axes[0], coloured(ABSENT)) == [[56, 58, 2.63, 3]] and not arrows(figure)


def test_the_legend_and_the_names_are_text():
    words = words_of(fastjss.gantt(joinery(("Leg", "Top", "Table", AWKWARD[3], AWKWARD[4]))))
    assert {"held", "free", "absent", "in use", "link", "$x$ (2)", AWKWARD[4]} < set(words)


def test_plans_side_by_side_show_resources_and_time_held():
    words = words_of(plans_side_by_side({"Old": joinery(), "New": joinery()}))
    assert (words.count("Crew (2)"), words.count("held")) == (2, 1)


def test_a_factory_stays_a_small_vector_file():
    """Its bars are held as a picture."""
    svg = figure_bytes(fastjss.gantt(crewed(500, 40, 40)), "svg")
    assert b"<image" in svg and svg.count(b"<path") < 500
