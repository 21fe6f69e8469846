"""The names in a campaign folder."""

import hashlib
import re
from pathlib import Path

DATABASE = "campaign.sqlite"
LOCK = "campaign.lock"
RESULTS = "results.csv"
FAILURES = "failures.csv"
PAGE = "report.html"
MARKDOWN = "tables.md"
LATEX = "tables.tex"
BEST = "best"
PLOTS = "plots"

OUTPUTS = (RESULTS, FAILURES, PAGE, MARKDOWN, LATEX, BEST, PLOTS)
OWN = (*OUTPUTS, DATABASE, f"{DATABASE}-journal", LOCK)

_NAME_LENGTH = 60  # leaves room for the folder within Windows' 260 characters
_DEVICE = re.compile(r"(?:con|prn|aux|nul|(?:com|lpt)[\d¹²³])(?:\.|$)", re.IGNORECASE)  # on Windows, with any suffix


def file_name(name: str) -> str:
    """A name that every file system takes. One that lost more than its spaces ends in a digest, to stay unique."""
    safe = re.sub(r"[^\w=+,.-]|^\.", "_", f"_{name}" if _DEVICE.match(name) else name)[:_NAME_LENGTH]
    return safe if safe == name.replace(" ", "_") else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def remove_reports(folder: Path, keep_schedules: bool) -> None:
    """Delete the files that are made from the store, as one left from other settings would mislead."""
    drafts = f".{RESULTS}.*.tmp", f"{BEST}/.*.tmp", f"{PLOTS}/.*.tmp"  # of files that a killed process was writing
    schedules = [] if keep_schedules else [f"{BEST}/*.json"]
    for pattern in PAGE, MARKDOWN, LATEX, FAILURES, f"{PLOTS}/*.pdf", *schedules, *drafts:
        for path in folder.glob(pattern):
            path.unlink()
