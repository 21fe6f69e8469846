"""Ways to run the command."""

import os
import subprocess
import sys
from contextlib import contextmanager

import pytest
from click.testing import CliRunner

from fastjss.cli import main

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


def run(*arguments, status=0):
    """Run the command in this process, require its exit status, and give click's record of it."""
    outcome = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome


@contextmanager
def started(*arguments, prelude="", environment=None, **streams):
    """The command in a process of its own, after the Python code in `prelude`."""
    words = [sys.executable, "-c", f"{prelude}\nfrom fastjss.cli import main\nmain()", *map(str, arguments)]
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    with subprocess.Popen(words, text=True, env=os.environ | (environment or {}), **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def finished(*arguments, **how):
    """The exit status, output and notes of the command in a process of its own."""
    with started(*arguments, **how) as process:
        output, notes = process.communicate()
    return process.returncode, output, notes
