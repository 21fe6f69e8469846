"""How tables and notes flag the runs that took longer than their time limit."""

from collections import defaultdict
from collections.abc import Iterable

from fastjss.campaign.limits import OVERRUN_SECONDS, OVERRUN_SHARE
from fastjss.campaign.store import Store
from fastjss.report.text import cell_text, count

OVERRUN_COLUMN = "over time"
OVERRUN_NOTE = (
    f"'Over time' counts the runs that overran the time limit by more than {OVERRUN_SHARE:.0%} and {OVERRUN_SECONDS} s."
)


def overrun_warning(methods: Iterable[str]) -> str:
    """A sentence for a table that compares methods without showing their times; empty if none overran."""
    names = ", ".join(dict.fromkeys(methods))
    return names and f" Not at equal time: {names} overran the time limit."


def overrun_notes(store: Store) -> list[str]:
    """A sentence for each method that overran."""
    times = defaultdict(list)
    for run in store.finished():
        if run["over_time"]:
            times[run["method"]].append(run["seconds"])
    limit = cell_text(store.settings().get("time_limit"))
    return [
        f"{method} overran the time limit of {limit} s in {count(len(own), 'run')}, and took up to {max(own):.2f} s."
        for method, own in times.items()
    ]
