from concurrent.futures import Future
from contextlib import nullcontext

import pytest

from fastjss.campaign import runner
from fastjss.campaign.execution import executors
from fastjss.campaign.execution.worker import perform


@pytest.fixture
def performed(monkeypatch):
    """Does runs in this process, which saves starting workers, and lists their keys."""
    keys = []

    def submit(task):
        keys.append(task.key)
        future = Future()
        future.set_result(perform(task, lambda seconds: None))
        return future

    monkeypatch.setattr(executors, "local", lambda workers, cores: nullcontext(executors.Executor(submit, lambda: 4)))
    return keys


@pytest.fixture
def no_reports(monkeypatch):
    """Drawing takes longer than the runs of a test."""
    monkeypatch.setattr(runner, "write_reports", lambda store: None)
