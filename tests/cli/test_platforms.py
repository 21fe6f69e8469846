"""The command line, against stand-ins for Windows and macOS."""

import os
import signal
from types import SimpleNamespace

import pytest

import fastjss
from fastjss.cli.plan_files import refuse_clashes
from fastjss.cli.signals import on_stop_signals
from fastjss.report.questions import suggestions


def test_a_second_name_of_the_problem_is_not_written_over(tmp_path):
    """Where the disk tells case apart, a hard link stands in for the other spelling."""
    given, written = tmp_path / "shop.xlsx", tmp_path / "Shop.xlsx"
    given.touch()
    if not written.exists():
        os.link(given, written)
    refuse_clashes([tmp_path / "plan.xlsx"], [given])
    with pytest.raises(fastjss.InputError, match="choose another name"):
        refuse_clashes([written], [given])


def test_ctrl_break_stops_like_ctrl_c(monkeypatch):
    if not hasattr(signal, "SIGBREAK"):
        monkeypatch.setattr(signal, "SIGBREAK", signal.SIGWINCH, raising=False)
    calls = []
    with on_stop_signals(lambda: calls.append("stop")):
        signal.raise_signal(signal.SIGBREAK)
    assert calls == ["stop"]


@pytest.mark.parametrize(("system", "quoted"), [("win32", '"Saw 1: Sat"'), ("linux", "'Saw 1: Sat'")])
def test_a_suggested_flag_is_quoted_for_the_systems_shell(system, quoted, monkeypatch):
    monkeypatch.setattr(suggestions, "sys", SimpleNamespace(platform=system))
    assert suggestions._quoted("Saw 1: Sat") == quoted
