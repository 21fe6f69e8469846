"""Orders whose lines each have a route."""

import re

import pytest

ROWS = "A,1,10,M1,1\n,,20,M2,2\n,2,10,M3,3\nA,2,20,M1,4\nB,1,10,M1,5\n"


@pytest.mark.parametrize("headers", ["order,item,step", "order,Suffix,step", "Auftrag,Pos,Arbeitsgang"])
def test_lines_that_repeat_steps_are_asked_about_and_the_hint_parts_them(read, refusal, headers):
    table = f"{headers},machine,duration\n{ROWS.replace(',,20', ',1,20')}"
    hint = re.search(r'--column "job=(.*?)"', refusal(table))[1]
    problem = read(f"{headers},machine,duration\n{ROWS}", columns={"job": hint})
    assert list(problem.jobs.names) == ["A/1", "A/2", "B/1"]
    assert problem.route("A/2") == [{"M3": 3}, {"M1": 4}]


def test_both_headers_must_exist(refusal):
    assert "no sheet has the header" in refusal(f"order,item,step,machine,duration\n{ROWS}", columns={"job": "order+x"})


def test_a_header_may_hold_a_plus(read):
    assert list(read("a+b,machine,duration\nA,M,1\n", columns={"job": "a+b"}).jobs.names) == ["A"]
