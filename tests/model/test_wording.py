from dataclasses import replace

import pytest

from fastjss.model.wording import moment_text, span_text, step_text, work_text
from tests.report.plans import dated, workshop


def test_a_moment_is_a_date_by_the_wall_clock():
    """The clocks go forward on 28 March. No date holds the last time."""
    shop = dated(time_zone="Europe/Berlin").problem
    texts = [moment_text(shop, time) for time in (32.5, 0.01, 28 * 24, 1e12)]
    assert texts == ["Tue 2027-03-02 14:30", "Mon 2027-03-01 06:00:36", "Mon 2027-03-29 07:00", "1000000000000"]


@pytest.mark.parametrize(
    ("hours", "span", "exact", "work"),
    [
        (0, "0", "0", "0"),
        (0.333333, "20 min", "20 min", "20 min"),
        (-2.5, "-2 h 30 min", "-2 h 30 min", "-2 h 30 min"),
        (76.25, "3 d 4 h", "3 d 4 h 15 min", "76 h 15 min"),
        (47.9, "2 d", "1 d 23 h 54 min", "47 h 54 min"),
        (0.0001, "0.36 s", "0.36 s", "0.36 s"),
    ],
)
def test_lengths_are_in_days_and_hours(hours, span, exact, work):
    shop = dated().problem
    assert (span_text(shop, hours), span_text(shop, hours, exact=True), work_text(shop, hours)) == (span, exact, work)


def test_a_shop_without_dates_keeps_its_numbers():
    assert {say(workshop().problem, 76.25) for say in (moment_text, span_text, work_text)} == {"76.25"}


def test_an_operation_goes_by_its_own_step():
    shop = workshop().problem
    shop = replace(shop, options=replace(shop.options, labels={1: {"step": 20.0}}))
    assert (step_text(shop, 1), step_text(shop, 2)) == ("A step 20", "A[2]")
