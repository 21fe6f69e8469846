"""The report in a real browser, driven by real pointer events."""

from dataclasses import replace

import pytest

import fastjss
from fastjss.report.page import page
from fastjss.report.style import ABSENT, DOWNTIME, FREE, IN_USE, JOB_COLOURS, LATE, LATE_FRAME, MAINTENANCE, SETUP
from tests.report.plans import AWKWARD, crewed, dated, fortnight, found, joinery, rotation, workshop, workshop_data

ActionChains = pytest.importorskip("selenium.webdriver", reason="needs selenium, from the dev extra").ActionChains

CHART = "const chart = document.querySelector('.gantt').chart; chart.paint(); const frame = chart.frame();"


class Report:
    def __init__(self, browser):
        self.browser = browser

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def section(self, title):
        return self.browser.find_element("xpath", f"//section[h2='{title}']")

    def ask(self, expression):
        return self.browser.execute_script(f"{CHART} return {expression};")

    def point(self, time, row):
        """Where a time and a row lie, from the middle of the canvas."""
        return self.ask(f"[frame.x({time}) - chart.width / 2, frame.y({row}) - chart.height / 2].map(Math.round)")

    def at(self, time, row):
        self.ask("chart.viewport.scrollIntoView({block: 'center'})")
        return ActionChains(self.browser, 0).move_to_element_with_offset(self.find("canvas"), *self.point(time, row))

    def hover(self, time, row):
        self.at(time, row).perform()
        return self.find(".tip").text

    def colour(self, time, row):
        pixel = self.ask(f"Array.from(frame.context.getImageData(frame.x({time}), frame.y({row}), 1, 1).data)")
        return "#{:02x}{:02x}{:02x}".format(*pixel)

    def by_job(self):
        self.find("option[value=job]").click()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a plan's report, and afterwards fails the test if the page logged an error."""

    def show(plan, **how):
        fastjss.write(plan, tmp_path / "plan.html", **how)
        browser.get((tmp_path / "plan.html").as_uri())
        return Report(browser)

    yield show
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []


def test_report_has_every_part(show):
    """Figures, costs, late jobs, utilisation and convergence are all there, and nothing is fetched."""
    report = show(found(workshop()))
    assert "Lower bound\n20" in report.find(".cards").text
    assert "F2 switching on machine_cost 7" in report.section("Cost breakdown").text
    assert report.section("Late jobs").text.endswith("B 4 13.5 11 2.5")
    assert "Saw\n78%\nMill\n78%" in report.section("Utilisation").text
    assert report.find(".convergence path[fill=none]").get_attribute("d").count("V") == 4
    assert report.ask("performance.getEntriesByType('resource').length") == 0


def test_chart_paints_each_kind_of_activity(show):
    """Operations, setups, maintenance, lateness and idle time each have their colour."""
    report = show(workshop())
    assert report.colour(0.5, 0) == JOB_COLOURS[0]
    assert report.colour(3.5, 0) == SETUP
    assert report.colour(7.3, 1) == MAINTENANCE
    assert report.colour(12.3, 1.42) == LATE
    assert report.colour(0.5, 1) == "#ffffff"
    assert report.colour(7.3, -0.45) not in ("#ffffff", DOWNTIME)  # downtime is translucent


def test_hover_gives_details(show):
    """Each thing under the pointer says what it is."""
    report = show(workshop())
    details = ["B[1]", "on Mill, 9 → 13.5 (4.5)", "waits for B[0]", "job ends 13.5, due 11, 2.5 late"]
    assert report.hover(10, 1).split("\n") == details
    assert report.hover(3.5, 0) == "Setup for B[0]\n3 → 4"
    assert report.hover(7, 1) == "Maintenance 0 of Mill\n6 → 8"
    assert report.hover(1, 1) == ""


def test_periodic_downtime_shows_in_every_period(show):
    """The page unrolls a rule for the times in view."""
    report = show(workshop(downtime=[{"start": 0, "end": 0.5, "every": 1}]))
    assert report.hover(12.25, 0) == "Downtime\n12 → 12.5"
    assert "A[0]" in report.section("Broken rules").text


def test_dates_replace_times(show):
    """With a clock, details and ticks are dates."""
    report = show(dated())
    assert "Mon 2027-03-01 15:00 → Mon 2027-03-01 19:30" in report.hover(10, 1)
    assert report.hover(5, 0).split("\n")[1].endswith("(3 h of work)")
    assert report.hover(10, 1).endswith("2 h 30 min late")
    assert report.ask("chart.plan.ticks(0, 24, 6)")[1:4] == [[6, "12:00"], [12, "18:00"], [18, "00:00"]]
    days = report.ask("chart.plan.days(0, 24, 1).map(([start, , captions]) => [start, captions[0]])")
    assert days == [[-6, "Mon 1 Mar 2027"], [18, "Tue 2 Mar 2027"]]


def test_a_week_is_folded_sorted_and_marked(show):
    """The pointer finds the same work with the nights folded and without."""
    report = show(fortnight())
    assert report.ask("chart.view.names") == ["Lathe 2", "Lathe 10", "Saw"]
    night, shift = "frame.x(24) - frame.x(8)", "frame.x(8) - frame.x(0)"
    assert report.ask(night) < report.ask(shift) / 10
    assert [report.colour(time, 1.38) == LATE_FRAME for time in (26, 100)] == [True, False]
    assert report.hover(26, 1).startswith("WO-27-1001[1]\non Lathe 10")
    assert report.hover(52, 0).startswith("Maintenance 0 of Lathe 2")
    report.ask("chart.zoom(4, 100)")
    assert report.hover(100, 1).startswith("WO-27-1002[1]")
    report.find("[name=fold]").click()
    assert report.hover(100, 1).startswith("WO-27-1002[1]")
    report.find("[name=fit]").click()
    assert report.ask(night) == pytest.approx(2 * report.ask(shift))


def test_a_period_limits_the_chart_and_the_tables(show):
    report = show(fortnight(), period=("2027-03-08", None))
    report.ask("(chart.zoom(2), chart.pan(-9999))")
    assert report.ask("chart.from") == 162
    assert [line.split()[0] for line in report.section("Jobs").text.splitlines()[2:]] == ["WO-27-1002", "WO-27-1003"]
    assert "No job of this period is late." in report.section("Late jobs").text


def test_other_scripts_hear_of_the_selected_job(show):
    report = show(workshop())
    report.ask("(window.heard = [], addEventListener('jobselected', (event) => heard.push(event.detail)))")
    report.at(10, 1).click().perform()
    report.find("[name=critical]").click()
    report.at(10, 1).click().perform()
    assert report.ask("heard") == [{"job": 1, "name": "B"}, {"job": -1, "name": None}]


def test_click_highlights_a_job(show):
    """Other jobs fade until the job is clicked again."""
    report = show(workshop())
    report.at(10, 1).click().perform()
    assert report.find(".status").text == "B: ends 13.5, due 11, 2.5 late"
    assert (report.colour(4.3, 0), report.colour(0.5, 0) == JOB_COLOURS[0]) == (JOB_COLOURS[1], False)
    report.at(4.5, 0).click().perform()
    assert report.colour(0.5, 0) == JOB_COLOURS[0]


def test_critical_path_leads_to_the_end_or_to_the_chosen_job(show):
    """The chain runs through the setup on the saw."""
    report = show(workshop())
    path = "Array.from(chart.path, (i) => chart.plan.label(i)).reverse()"
    report.find("[name=critical]").click()
    assert report.ask(path) == ["A[0]", "B[0]", "B[1]"]
    report.find("[name=job]").send_keys("a")
    assert report.ask(path) == ["A[0]", "B[0]", "A[2]"]


def test_rows_can_be_jobs(show):
    """By job, a bar takes its machine's colour."""
    report = show(workshop())
    report.by_job()
    assert report.hover(2.5, 2).startswith("C[0]\non Mill")
    assert report.colour(2.1, 2) == JOB_COLOURS[1]


def test_zoom_and_pan(show):
    """The wheel zooms about the pointer, dragging moves, and a button shows everything again."""
    from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

    report = show(workshop())
    whole, place = report.ask("[chart.from, chart.to]"), report.point(9, 0)
    origin = ScrollOrigin.from_element(report.find("canvas"), *place)
    ActionChains(report.browser, 0).scroll_from_origin(origin, 0, -400).pause(0.2).perform()
    begin, end = report.ask("[chart.from, chart.to]")
    assert end - begin < 7 and report.point(9, 0) == pytest.approx(place, abs=6)
    report.at(9, 0).click_and_hold().move_by_offset(-100, 0).release().perform()
    assert report.point(9, 0)[0] == pytest.approx(place[0] - 100, abs=6)
    report.find("[name=fit]").click()
    assert report.ask("[chart.from, chart.to]") == whole


def test_headings_sort_tables(show):
    """Numbers sort as numbers."""
    jobs = show(workshop()).section("Jobs")
    jobs.find_element("xpath", ".//th[.='completion']").click()
    assert [cell.text for cell in jobs.find_elements("css selector", "td:first-child")] == ["C", "A", "B"]


def test_lengths_of_time_sort_by_their_size(show):
    """A is 23 hours late, and B a day and a half."""
    jobs = [job | {"due": due} for job, due in zip(workshop_data()["jobs"], (-12, -22.5, 3))]
    table = show(dated(jobs=jobs)).section("Jobs")
    table.find_element("xpath", ".//th[.='tardiness']").click()
    assert [cell.text for cell in table.find_elements("css selector", "td:last-child")] == ["0", "23 h", "1 d 12 h"]


def test_names_stay_text(show):
    """No name becomes a script or an element."""
    report = show(found(workshop(AWKWARD)))
    assert report.hover(10, 1).startswith(f"{AWKWARD[1]}[1]\non {AWKWARD[4]}")
    assert report.browser.title == AWKWARD[1]
    assert report.ask("window.hacked") is None
    assert all(name in report.find("main").text for name in AWKWARD)


def test_a_hundred_thousand_operations(show):
    """The page stays small, and the last operation can be found and inspected."""
    schedule = rotation(1000, 100)
    report = show(schedule)
    assert report.ask("document.querySelectorAll('*').length") < 10_000
    report.by_job()
    report.find("[name=job]").send_keys("J999")
    report.ask(f"chart.show({schedule.start[-1]} - 500, 1000)")
    assert report.hover(schedule.start[-1] + 20, 999).startswith("J999[99]\n")


def test_two_charts_on_one_page(browser, tmp_path):
    """Each schedule of a page gets its own chart."""
    (tmp_path / "two.html").write_text(page("Two", [workshop(), rotation(4, 3), joinery()]), "utf-8")
    browser.get((tmp_path / "two.html").as_uri())
    rows = "return Array.from(document.querySelectorAll('.gantt'), (section) => section.chart.view.names)"
    assert browser.execute_script(rows) == [
        ["Saw", "Mill"],
        ["M0", "M1", "M2"],
        ["Saw", "Oven", "Bench", "Crew (2)", "Ann"],
    ]


def test_resources_have_rows(show):
    """A crew's row fills from below and its absences from above. A worker's row holds bars."""
    report = show(joinery())
    assert [report.colour(1, 3.2), report.colour(1, 2.8), report.colour(4, 2.8)] == [IN_USE, FREE, IN_USE]
    assert [report.colour(9, 3.2), report.colour(9, 2.8), report.colour(17, 3.2)] == [IN_USE, ABSENT, FREE]
    assert [report.colour(time, 4) for time in (2, 4.2, 7.5, 10)] == [ABSENT, JOB_COLOURS[0], SETUP, FREE]
    assert report.hover(9, 3).split("\n")[1:] == ["1 in use, 1 of 2 present", "by Top[1]", "1 absent 8 → 10"]
    assert report.hover(2, 4) == "Ann\nabsent 0 → 4"
    assert report.hover(7.5, 4) == "Setup for Top[1]\n7 → 8\nneeds Ann\nwaits for Leg[1]"
    report.find("option[value=resource]").click()
    assert report.ask("chart.view.names") == ["Crew (2)", "Ann"]
    report.at(5, 1).click().perform()
    assert report.find(".status").text == "Leg: ends 7. Comes before: Table[0]"


def test_details_name_needs_waits_and_the_time_held(show):
    """The time held shows by job too."""
    report = show(joinery())
    assert report.hover(5, 1).split("\n")[2:-1] == [
        "needs Ann",
        "before Table[0]",
        "transport 1",
        "waits for Leg[0], then for Ann to return",
    ]
    assert "needs 2 x Crew\nholds the machine until 7\nwaits for Leg[0] to leave the machine" in report.hover(4, 0)
    assert "needs 2 x Crew + Ann\nafter Leg[1], Top[1] (min_wait 2)\nwaits for Top[1]" in report.hover(15, 2)
    assert report.hover(6, 0) == "Saw is held by Top[0]\n5 → 7"
    assert report.colour(6, 0) not in ("#ffffff", JOB_COLOURS[1])
    report.by_job()
    assert report.hover(6, 1) == "Saw is held by Top[0]\n5 → 7"


def test_a_highlighted_job_shows_its_links(show):
    """An arrow crosses the gap, and the linked operations do not fade."""
    report = show(joinery())
    assert report.colour(13, 1.5) == "#ffffff"
    report.at(15, 2).click().perform()
    assert report.find(".status").text == "Table: ends 20. Comes after: Leg[1], Top[1]"
    assert report.colour(13, 1.5) != "#ffffff"
    assert (report.colour(4.2, 1), report.colour(0.2, 0) == JOB_COLOURS[0]) == (JOB_COLOURS[0], False)


def test_critical_path_says_what_it_waits_for(show):
    """It runs through a link, a setup and an absence."""
    report = show(joinery())
    report.find("[name=critical]").click()
    path = report.ask("Array.from(chart.chain, (node) => chart.plan.nodeLabel(node)).reverse()")
    assert path == ["Leg[0]", "Leg[1]", "the setup for Top[1]", "Top[1]", "Table[0]"]
    assert report.find(".status").text.endswith("4 of 5 operations. Waits on the path: 1 for a link, 1 for Ann")


def test_a_shortage_is_framed(show):
    """The table starts while the crew is still at the oven."""
    report = show(replace(joinery(), start=[0, 4, 3, 8, 11], end=[2, 7, 5, 12, 15]))
    assert "over capacity" in report.find(".legend").text
    assert report.colour(11, 3) == LATE


def test_resources_names_stay_text(show):
    """So do their work lists, which open on a click."""
    report = show(joinery((AWKWARD[0], AWKWARD[2], AWKWARD[3], AWKWARD[4], AWKWARD[1])))
    assert f"needs 2 x {AWKWARD[4]} + {AWKWARD[1]}" in report.hover(15, 2)
    report.find("summary").click()
    assert report.section("Work lists").text.startswith(f"Work lists\n{AWKWARD[1]}: 3 tasks\njob index")
    assert f"{AWKWARD[0]} 1 Oven 4 7 operation" in report.section("Work lists").text
    assert report.ask("window.hacked") is None


def test_a_factory_with_dozens_of_resources(show):
    """The work lists are cut, and the last worker's last task can be inspected."""
    schedule = crewed(500, 40, 40)
    report = show(schedule)
    assert report.ask("document.querySelectorAll('details tbody tr').length") == 10_000
    last = schedule.start[schedule.machine == 39].max()
    report.find("option[value=resource]").click()
    report.ask(f"(chart.show({last} - 500, 1000), chart.viewport.scrollTop = 1000)")
    assert "needs Crew + W39" in report.hover(last + 20, 40)
