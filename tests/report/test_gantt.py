from xml.etree import ElementTree

import pytest

import fastjss
from fastjss.report.figures import figure_bytes, new_figure, save_figure
from tests.report.plans import AWKWARD, dated, found, rotation, workshop


def words_in(svg):
    return ["".join(text.itertext()) for text in ElementTree.fromstring(svg).findall(".//{*}text")]


def words_of(figure):
    return words_in(figure_bytes(figure, "svg"))


def test_each_bar_shows_its_step():
    """A visits the saw twice. The skipped step has no bar."""
    labels = {text.get_text(): text.get_position() for text in fastjss.gantt(workshop()).axes[0].texts}
    assert (labels["A[0]"], labels["A[2]"]) == ((1.5, 0), (10, 0))
    assert sorted(labels) == ["A[0]", "A[1]", "A[2]", "B[0]", "B[1]", "C[0]"]


def test_narrow_bars_name_their_job_where_no_other_label_is():
    """Labels never cover each other: of bars that are too close, the widest keeps its own."""
    assert sorted(text.get_text()[0] for text in fastjss.gantt(workshop(), window=(0, 200)).axes[0].texts) == [
        *"AAABBC"
    ]
    assert [text.get_text() for text in fastjss.gantt(workshop(), window=(0, 5000)).axes[0].texts] == ["B", "B"]


def test_legend_names_what_is_drawn():
    """A plain shop has only its jobs."""
    assert {"setup", "maintenance", "downtime", "past due"} < set(words_of(fastjss.gantt(workshop())))
    assert [text.get_text() for text in fastjss.gantt(rotation(2, 2)).legends[0].texts] == ["J0", "J1"]


def test_rows_by_job_in_a_window():
    """Bars outside the window are left out, and the others name their machines."""
    axes = fastjss.gantt(workshop(), by="job", window=(9, 14)).axes[0]
    assert sorted(text.get_text() for text in axes.texts) == ["[1] Mill", "[2] Saw"]
    assert axes.get_xlim() == (9, 14)


def test_a_clock_gives_dates():
    """The axis reads in times of day, with the date above it."""
    assert {"12:00", "Mon 1 Mar"} < set(words_of(fastjss.gantt(dated())))


@pytest.mark.parametrize("by", ["machine", "job"])
def test_names_stay_text(by):
    """Dollar signs are no mathematics, and the SVG is well formed."""
    words = words_of(fastjss.gantt(workshop((*AWKWARD[::2], "$y$", "bell\a 锯")), by=by))
    assert {"=1+1", "[red]", "$y$", r"bell\x07 锯"} < set(words)


def test_logarithmic_axes_keep_their_powers():
    """Matplotlib's own tick labels are mathematics."""
    figure = new_figure("$x$")
    figure.axes[0].semilogy([1, 1000])
    words = words_of(figure)
    assert "$x$" in words and not any("mathdefault" in word for word in words)


def test_large_charts_stay_small():
    """A hundred thousand bars go into an SVG as one picture."""
    assert len(figure_bytes(fastjss.gantt(rotation(1000, 100)), "svg", dpi=50)) < 3_000_000


def test_notebooks_show_a_chart():
    """Results, schedules and charts all display themselves."""
    for subject in found(workshop()), workshop(), fastjss.gantt(workshop()):
        assert "A[2]" in words_in(subject._repr_svg_())


def test_bad_arguments(tmp_path):
    """Each is refused by name."""
    with pytest.raises(fastjss.InputError, match="'job'"):
        fastjss.gantt(workshop(), by="jobs")
    with pytest.raises(fastjss.InputError, match="window"):
        fastjss.gantt(workshop(), window=(3, 3))
    with pytest.raises(fastjss.InputError, match="svg"):
        save_figure(new_figure(), tmp_path / "chart.bmp")
