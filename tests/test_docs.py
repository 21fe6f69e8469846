"""Every Python snippet and every `$ fastjss` command of the README and the manual runs."""

import re
import shlex
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.cli.running import run

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"^```(python|console|\w+ title=\"[^\"]+\")\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))) if BLOCK.search(page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    names = {"__name__": "__main__"}
    for kind, text in BLOCK.findall(page.read_text("utf-8")):
        if "job_shop_lib" in text and not find_spec("job_shop_lib"):
            continue  # it does not install on Python 3.14
        if kind == "python":
            exec(compile(text, page.name, "exec"), names)
        elif kind == "console":
            for line in re.findall(r"^\$ fastjss (.*)", text.replace("\\\n", " "), re.MULTILINE):
                run(*shlex.split(line, comments=True))
        else:
            Path(kind.split('"')[1]).write_text(text, "utf-8")
