from datetime import datetime, time

import pytest

import fastjss
from tests.formats.tables.exports import BY_ORDER, EXPORTS, START


@pytest.mark.parametrize("name", EXPORTS)
def test_every_export_gives_the_same_order_book(saved, name):
    problem = fastjss.read(saved(EXPORTS[name](), name), settings={"start": START, "time_unit": "minutes"})
    dues = dict(zip(problem.jobs.names, problem.jobs.due))
    assert {job: (problem.route(job), dues[job]) for job in dues} == {
        rows[0].order: (
            [{row.centre: row.total} for row in rows],
            (datetime.combine(rows[0].due, time()) - START).total_seconds() / 60,
        )
        for rows in BY_ORDER
    }
