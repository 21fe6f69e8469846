"""Signals and terminals, in real processes. The tests wait for events, never for a length of time."""

import os
import signal
from contextlib import contextmanager, suppress

import pytest

from tests.cli.commands.test_solve import TWO_INSTANCES
from tests.cli.running import posix_only, run, started

pytestmark = posix_only

ENDLESS = ("solve", "ta41", "--time-limit", 3600)
ANNOUNCE_A_SCHEDULE = """
from fastjss.cli.monitor import SearchMonitor
def callback(watch, progress, told=[], original=SearchMonitor.callback):
    stop = original(watch, progress)
    if progress.objective < float("inf") and not told:
        told.append(print("ready", flush=True))
    return stop
SearchMonitor.callback = callback
"""
STALL = "import fastjss.api, time; fastjss.api.solve = lambda *_, **__: (print('ready', flush=True), time.sleep(3600))"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_search_with_its_best_schedule(tmp_path, number):
    """The plan is whole and feasible."""
    with started(*ENDLESS, "--out", tmp_path / "plan.json", prelude=ANNOUNCE_A_SCHEDULE) as process:
        assert process.stdout.readline() == "ready\n"
        process.send_signal(number)
        assert "interrupted" in process.stdout.read()
        assert process.wait() == 130
    run("check", "ta41", tmp_path / "plan.json")


def test_a_signal_before_any_schedule_does_not_wait(tmp_path):
    """The search is stuck, as it is while compiling. An older file is left alone."""
    (tmp_path / "plan.json").write_text("old")
    with started(*ENDLESS, "--out", tmp_path / "plan.json", prelude=STALL) as process:
        assert process.stdout.readline() == "ready\n"
        process.send_signal(signal.SIGINT)
        assert (process.wait(), process.stderr.read()) == (130, "Interrupted; no schedule was written.\n")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_signal_while_reading(tmp_path):
    """The problem comes from a pipe that stays empty."""
    os.mkfifo(tmp_path / "shop.txt")
    with started("solve", tmp_path / "shop.txt") as process, open(tmp_path / "shop.txt", "w"):
        process.send_signal(signal.SIGTERM)
        assert (process.wait(), process.stderr.read()) == (130, "Interrupted.\n")


@contextmanager
def at_terminal(*arguments):
    """The process, a function that reads its screen until some text appears, and its keyboard."""
    ours, theirs = os.openpty()

    def read_until(text):
        screen = b""
        with suppress(OSError):  # the process has gone
            while text.encode() not in screen and (more := os.read(ours, 4096)):
                screen += more
        return screen.decode(errors="replace")

    with started(*arguments, stdin=theirs, stderr=theirs, environment={"TERM": "xterm", "COLUMNS": "100"}) as process:
        os.close(theirs)
        with open(ours, "wb", buffering=0) as keyboard:
            yield process, read_until, keyboard


def test_a_terminal_shows_progress():
    """And gets its cursor back."""
    with at_terminal(*ENDLESS) as (process, read_until, _):
        assert "best " in read_until("best ")
        process.send_signal(signal.SIGINT)
        assert "\x1b[?25h" in read_until("\x1b[?25h")
        assert process.wait() == 130


def test_a_terminal_asks_which_instance(tmp_path):
    """A wrong answer is asked again."""
    (tmp_path / "many.txt").write_text(TWO_INSTANCES)
    with at_terminal("solve", tmp_path / "many.txt", "--method", "spt") as (process, read_until, keyboard):
        assert "2  large" in read_until("Which instance")
        keyboard.write(b"huge\n2\n")
        assert "no instance 'huge'" in read_until("no instance 'huge'")
        assert "large: 2 jobs" in process.stdout.read()
