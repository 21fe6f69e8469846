from dataclasses import replace
from functools import partial

import pytest

import fastjss
from fastjss.campaign.output.plots import campaign_figures
from fastjss.campaign.output.summary import Summary
from fastjss.campaign.store import reading
from tests.campaign.helpers import ROOT, rows, write_shop
from tests.campaign.methods import all_at_once, in_a_row

pytestmark = pytest.mark.usefixtures("performed")

THREE = {f"wait {wait}": partial(in_a_row, wait=wait) for wait in (0, 5, 10)}


@pytest.fixture
def campaign(tmp_path, no_reports):
    """Seven shops with best values 10 to 16; seeds add 0, 1 and 2."""
    for first in range(3, 10):
        write_shop(tmp_path / f"shops/{'a' if first < 5 else 'b'}{first}.json", first)
    return fastjss.run_campaign(tmp_path / "shops", THREE, seeds=3, out=tmp_path / "out")


def test_tables_hold_the_figures_worked_out_by_hand(campaign):
    suites, friedman, wilcoxon, instances = campaign.tables()
    assert instances.rows[1][:-1] == ("a3", "wait 5", 3, None, 15, 16, 1, 17, 50, 60)
    assert suites.rows[0][:-1] == ("a", "wait 0", 2, 6, 0, 9.55, 9.55, 2)
    assert [row[0] for row in suites.rows[::3]] == ["a", "b", "(all)"]
    assert friedman.rows == [("wait 0", 1), ("wait 5", 2), ("wait 10", 3)]
    assert wilcoxon.rows[0] == ("wait 0", "wait 5", 7, 0, 0, 0.0156, 0.0469, "wait 0")


def test_plots_end_where_the_tables_do(campaign):
    with reading(campaign.folder) as store:
        figures = campaign_figures(Summary(store))
    ends = [line.get_ydata()[-1] for line in figures["convergence"].axes[0].lines]
    assert ends == pytest.approx([row[5] for row in campaign.tables()[0].rows[-3:]], abs=0.005)
    assert [line.get_ydata()[[0, -1]].tolist() for line in figures["profile"].axes[0].lines] == [
        [100, 100],
        *[[0, 100]] * 2,
    ]


def test_a_single_instance_is_paired_by_seed(tmp_path, no_reports):
    tests = fastjss.run_campaign("ft06", THREE, seeds=4, out=tmp_path).tables()[2]
    assert tests.rows[0][2:5] == (4, 0, 0)
    assert "Paired by seed" in tests.note


def test_names_stay_text_in_every_file(tmp_path):
    name = "=1+1</script>|$\\x_%'); --"
    problem = replace(fastjss.read("ft06"), name="../" + name)
    fastjss.run_campaign(problem, {name: in_a_row, "_b": in_a_row}, out=tmp_path / "out")
    read = {path.name: path.read_text() for path in (tmp_path / "out").glob("[rt]*.*")}
    assert rows(tmp_path / "out/results.csv")[0]["method"] == "'" + name
    assert "=1+1&lt;/script&gt;" in read["report.html"]
    assert "=1+1</script>" not in read["report.html"]
    assert r"=1+1\</script\>\|\$\\x\_%" in read["tables.md"]
    assert r"=1+1\textless{}/script\textgreater{}\textbar{}\$\textbackslash{}x\_\%" in read["tables.tex"]
    assert [path.parent.name for path in tmp_path.rglob("*.json")] == ["best"]
    assert sorted(path.name for path in (tmp_path / "out/plots").iterdir()) == ["convergence.pdf", "profile.pdf"]


def test_a_best_value_of_0_breaks_no_report(tmp_path):
    campaign = fastjss.run_campaign(["ft06", "la01"], THREE, objective="tardiness", out=tmp_path)
    assert {row[5] for row in campaign.tables()[0].rows} == {0}


def test_a_best_value_of_0_does_not_reverse_the_ranking(tmp_path, no_reports):
    """On seven shops edd reaches 0 and spt does not. On the eighth, spt is a little better."""
    campaign = fastjss.run_campaign(ROOT / "tests/campaign/zero_best", "edd,spt", evaluations=1, out=tmp_path)
    suites, _, instances = campaign.tables()
    columns = dict(zip(suites.columns, zip(*suites.rows)))
    assert (columns["mean RDI %"], columns["mean gap %"]) == ((12.5, 87.5), (None, None))
    assert all("relative deviation index" in table.note for table in (suites, instances))
    with reading(campaign.folder) as store:
        axes = campaign_figures(Summary(store))["convergence"].axes[0]
    assert [line.get_ydata()[-1] for line in axes.lines] == [12.5, 87.5]
    assert "deviation index" in axes.get_ylabel()


def test_a_campaign_of_failures_still_has_a_page(tmp_path):
    fastjss.run_campaign("ft06", all_at_once, out=tmp_path)
    assert "fails the check" in (tmp_path / "report.html").read_text()
