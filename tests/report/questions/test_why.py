"""The report's explanation of a job, in a real browser."""

from tests.questions.shops import job, machines, planned
from tests.report.test_browser import show  # noqa: F401

NAME = "</script><b>A"


def test_a_click_explains_a_job(show):  # noqa: F811
    data = {"machines": machines("Saw"), "jobs": [job(NAME, ("Saw", 5)), job("B", ("Saw", 2), due=4)]}
    plan = planned(data, [(NAME, 0, "Saw", 0, 5), ("B", 0, "Saw", 5, 7)])
    report = show(plan)
    assert "Saw 1 5 5 100" in report.section("Bottlenecks").text
    report.at(2, 0).click().perform()
    assert report.find("#why .answer").text.startswith(f"{NAME} ends at 5.\nIt never has to wait.")
    report.find("#why button").click()
    answer = report.find("#why .answer").text
    assert answer.startswith("B ends at 7, 3 late")
    assert f"Waiting for Saw 5 71 {NAME} (5)" in answer
    assert report.ask("chart.job") == 1
