import csv
import json
import time
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]


def write_shop(path, first=3):
    """Two jobs whose work adds up to `first` + 7."""
    routes = {"A": [("M1", first), ("M2", 2)], "B": [("M2", 4), ("M1", 1)]}
    jobs = [
        {"name": name, "operations": [{"machine": machine, "duration": time} for machine, time in route]}
        for name, route in routes.items()
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"machines": [{"name": "M1"}, {"name": "M2"}], "jobs": jobs}))
    return path


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines())) if path.exists() else []


def until(condition):
    """Wait for another process. The limit only keeps a broken test from hanging."""
    for _ in range(6000):
        if found := condition():
            return found
        time.sleep(0.02)
    raise AssertionError("the condition never held")


def started(folder):
    """The seed, process and parent process of each run that `gated` began."""
    return [tuple(map(int, path.name.split("-")[1:])) for path in folder.glob("started-*")]


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def facts(campaign):
    """What must not depend on where the runs were made."""
    return [
        (run.instance, run.method, run.seed, run.objective, run.evaluations, run.schedule.start.tolist())
        for run in campaign.runs
    ]
