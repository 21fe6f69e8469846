"""The instances that are generated from their names."""

import math

import pytest

import fastjss
from fastjss.campaign.instances import find
from fastjss.campaign.settings_file import read_settings
from fastjss.formats import bundled


def test_lawrence_gets_due_dates_and_weights_by_the_published_rule():
    plain, dated = fastjss.read("la11"), fastjss.read("LA11_f1.3")
    assert (dated.name, dated.objective) == ("la11_f1.3", {"tardiness": 1})
    assert [dated.route(job) for job in dated.jobs.names] == [plain.route(job) for job in plain.jobs.names]
    assert dated.jobs.due[:4].tolist() == [335, 241, 288, 460]
    assert dated.jobs.tardiness_cost.tolist() == [4] * 4 + [2] * 12 + [1] * 4


def test_only_the_listed_factor_has_a_listed_value():
    assert len(bundled.names("la-tardiness")) == 12
    found = [bundled.known_bounds(fastjss.read(name)) for name in ("la21", "la21_f1.3", "la21_f1.5")]
    assert found == [(1046, 1046), (None, 3560), None]


def test_there_is_no_such_lawrence_instance():
    with pytest.raises(fastjss.InputError, match="no such file or bundled instance"):
        fastjss.read("la41_f1.3")


def test_a_campaign_file_takes_generated_names(tmp_path):
    """The dot in a name does not make it a path."""
    (tmp_path / "study.toml").write_text('instances = ["la01_f1.6", "factory-9x3-uneven"]')
    listed = read_settings(tmp_path / "study.toml", fastjss.run_campaign)["instances"]
    assert find(listed) == ["la01_f1.6", "factory-9x3-uneven"]


def test_lawrence_gets_limited_waits_by_the_published_rule():
    """The first job of la02 has five operations and 231 of work."""
    waits = [fastjss.read(name).operations.max_wait[:6].tolist() for name in ("la02_0_0", "la02_0_0.5", "la02_0_10")]
    assert [row[1:5] for row in waits] == [[0] * 4, [23] * 4, [462] * 4]
    assert all(math.isnan(row[0]) and math.isnan(row[5]) for row in waits)


def test_lawrence_with_blocking_blocks_everywhere():
    problem = fastjss.read("la06_blocking")
    assert all(machine.blocking for machine in problem.machines)
    assert problem.route("J3") == fastjss.read("la06").route("J3")


def test_shops_with_the_same_routes_keep_their_own_listed_values():
    assert [len(bundled.names(suite)) for suite in ("la-blocking", "la-waits")] == [8, 6]
    names = "la16", "la16_blocking", "la16_0_0", "la16_0_1", "la16_0_2", "la11_blocking"
    found = [bundled.known_bounds(fastjss.read(name)) for name in names]
    assert found == [(945, 945), (1060, 1060), (1575, 1575), (991, 991), None, (None, 1476)]
