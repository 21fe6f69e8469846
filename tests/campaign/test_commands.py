import pytest
from click.testing import CliRunner

from fastjss.cli import main
from tests.campaign.helpers import rows, write_shop

pytestmark = pytest.mark.usefixtures("performed", "no_reports")


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(main, line.split(), catch_exceptions=False)


def test_the_contract_s_command_writes_its_columns(command, tmp_path):
    result = command("campaign ft06 la01 --methods spt,tabu --seeds 2 --time-limit 60 --evaluations 200 --out o")
    assert result.exit_code == 0
    assert "8 of 8 runs done" in result.stderr
    assert "Wilcoxon" in result.stdout
    table = rows(tmp_path / "o/results.csv")
    assert len({(row["instance"], row["method"], row["seed"]) for row in table}) == 8
    assert all(float(row["objective"]) >= float(row["best_known"]) for row in table)


def test_failed_runs_give_status_4_and_their_reason(command, tmp_path):
    (tmp_path / "bad.json").write_text("{")
    result = command("campaign ft06 bad.json --methods spt --out o --quiet")
    assert (result.exit_code, result.stdout) == (4, "")
    assert "Failed: bad, spt, seed 0:" in result.stderr


def test_a_toml_file_counts_paths_from_itself_and_yields_to_options(command, tmp_path):
    write_shop(tmp_path / "study/shops/one.json")
    (tmp_path / "study/plan.toml").write_text(
        'instances = ["shops/*.json", "ft06"]\nmethods = ["ga"]\nseeds = 5\nevaluations = 20\nout = "o"\n'
        "[parameters.ga]\npopulation = [4, 6]\n"
    )
    assert command("campaign study/plan.toml --seeds 1").exit_code == 0
    found = [(row["instance"], row["method"]) for row in rows(tmp_path / "study/o/results.csv")]
    assert found == [(name, f"ga(population={size})") for name in ("one", "ft06") for size in (4, 6)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("seads = 2", "nearest known one is 'seeds'"),
        ("seeds = ", "not valid TOML"),
        ("instances = [1]", "must be text"),
    ],
)
def test_a_bad_toml_file_gives_status_2(command, tmp_path, content, message):
    (tmp_path / "plan.toml").write_text(content)
    result = command("campaign plan.toml --out o")
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.parametrize(
    "line",
    [
        "campaign ft06",
        "campaign ft06 --param population=4 --out o",
        "campaign missing.txt --out o",
        "sweep ft06 --out o",
        "sweep ft06 --scale 2 --out o",
        "sweep ft06 --tightness 1:x --out o",
    ],
)
def test_bad_usage_gives_status_2(command, line):
    assert command(line).exit_code == 2


def test_a_sweep_takes_its_axes_from_options(command, tmp_path):
    result = command(
        "sweep work-centres --tightness 1:2 --outage CM1,CM3 --scale jobs.A.weight=.5 --method spt --out o"
    )
    assert "Least objective" in result.stdout
    found = [(row["scale jobs.A.weight"], row["tightness"], row["outage"]) for row in rows(tmp_path / "o/results.csv")]
    assert found == [("0.5", tightness, outage) for tightness in "12" for outage in ("none", "CM1 CM3")]
