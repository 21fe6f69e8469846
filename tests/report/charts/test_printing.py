import re
from dataclasses import replace

import pytest

import fastjss
from fastjss.report.charts.printing import pages
from fastjss.report.period import Period
from tests.report.plans import crewed, fortnight, rotation


def titles(*arguments):
    return [page.get_suptitle() for page in pages(*arguments)]


def test_each_week_with_work_has_a_page():
    later = replace(fortnight(), start=[0, 4, 4, 96, 504], end=[4, 28, 6, 170, 507])
    assert titles(later) == [
        "Plan: week 9, Mon 1 Mar to Sun 7 Mar 2027",
        "Plan: week 10, Mon 8 Mar to Sun 14 Mar 2027",
        "Plan: week 12, Mon 22 Mar to Sun 28 Mar 2027",
    ]
    assert titles(later, Period(42, 90)) == ["Plan: week 9, Wed 3 Mar to Thu 4 Mar 2027"]
    assert len(titles(later, Period(9000))) == 1


def test_many_rows_continue_on_further_pages():
    """Each machine and resource is on one page, with all its bars."""
    plan, seen = crewed(2, 20, 3), []
    for page in pages(plan):
        axes = page.axes[0]
        bottom, top = axes.get_ylim()
        names = [label.get_text() for label in axes.get_yticklabels() if top < label.get_position()[1] < bottom]
        seen.append(names)
        assert len(axes.texts) == 2 * sum(not name.startswith("Crew") for name in names)
    assert len(seen) == 2
    assert [name for names in seen for name in names] == [*(f"M{n}" for n in range(20)), "Crew (20)", "W0", "W1", "W2"]
    assert len(titles(plan, Period(), "A3")) == 1


def test_a_long_plan_without_dates_is_cut_into_parts():
    first, second = (page.axes[0].get_xlim() for page in pages(rotation(70, 1)))
    assert first[0] == 0 and first[1] == second[0] and second[1] > 6950


@pytest.mark.parametrize(("paper", "size"), [("A4", (842, 595)), ("a3", (1191, 842))])
def test_the_file_has_the_pages_on_the_paper(tmp_path, paper, size):
    fastjss.write(fortnight(), tmp_path / "plan.pdf", paper=paper)
    boxes = re.findall(rb"/MediaBox \[ 0 0 (\S+) (\S+) \]", (tmp_path / "plan.pdf").read_bytes())
    assert [tuple(round(float(side)) for side in box) for box in boxes] == [size, size]
