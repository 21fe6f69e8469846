import gzip
import io
import os
import subprocess
import sys
import zipfile

import pytest

import fastjss
from fastjss.formats.io import limits
from fastjss.formats.io.atomic import ensure_writable, write_atomically
from fastjss.formats.sheets.writing import xlsx_bytes

BOOK = xlsx_bytes({"Operations": [("job", "machine", "duration"), ("A", "M", 1)]})
SHEET = "xl/worksheets/sheet1.xml"
CAPPED = """
import re, resource, sys, fastjss
import fastjss.formats.tables.files, fastjss.formats.sheets.xlsx
import fastjss.formats.json.problem_json, fastjss.formats.reading
used = int(re.search(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
resource.setrlimit(resource.RLIMIT_AS, (used + 150 * 2**20,) * 2)
for path in sys.argv[1:]:
    try:
        fastjss.read(path)
    except fastjss.InputError as error:
        print(error)
"""


def edited(part, change):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(BOOK)) as old, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return out.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space as Linux does")
def test_files_beyond_the_limits_are_refused_under_a_memory_cap(saved):
    huge = saved(b"", "huge.txt")
    os.truncate(huge, limits.MAX_BYTES + 1)
    files = {
        huge: "larger than the limit of 512 MiB",
        saved(gzip.compress(bytes(2**24)) * 33, "packed.txt.gz"): "unpacks to something larger",
        saved("1000000000 5\n0 1\n", "promise.txt"): "jobs are more than the limit",
        saved("\n" * 11_000_000, "lines.csv"): "lines are more than the limit",
        saved("[" * 1_000_000, "deep.json"): "nested deeper",
        saved(edited(SHEET, lambda xml: xml.replace(b'"C2"', b'"ZZ1000000"')), "far.xlsx"): "cells up to the last",
        saved(edited(SHEET, lambda xml: xml.replace(b'"C2"', b'"T1000000"')), "wide.xlsx"): "not enough memory",
        saved(
            '{"jobs": [{"name": "J", "operations": [' + '{"machine": "MM"},' * 10**6, "big.json"
        ): "not enough memory",
        saved("job,machine,duration\n" + "AA,MM,11\n" * 1_000_000, "big.csv"): "not enough memory",
    }
    lines = subprocess.check_output([sys.executable, "-c", CAPPED, *files], text=True).splitlines()
    assert [cause for cause, line in zip(files.values(), lines, strict=True) if cause not in line] == []


def test_a_workbook_counts_by_its_unpacked_size(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    assert "unpacks to" in refusal(edited(SHEET, lambda xml: xml + b" " * 100_000), "shop.xlsx")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("1 1\n0 1 0 1 0 1 0 1\n", "shop.txt"),
        ("job,machine,duration\n" + "A,M,1\n" * 4, "shop.csv"),
        ('{"jobs": [{"operations": [' + '{"duration": 1},' * 4, "shop.json"),
    ],
)
def test_the_limit_on_operations_holds_in_every_format(refusal, monkeypatch, text, name):
    monkeypatch.setattr(limits, "MAX_OPERATIONS", 3)
    assert "4 operations are more than the limit of 3" in refusal(text, name)


def test_a_flood_of_mistakes_is_cut_short(refusal):
    assert len(refusal("job,machine,duration\n" + "A,M,x\n" * 5000).splitlines()) == limits.MAX_MISTAKES + 1


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (gzip.compress(b"1 1\n0 1\n")[:-9], "damaged or cut short"),
        (BOOK[:-30], "damaged"),
        (edited("xl/workbook.xml", lambda xml: xml[:-5]), "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), ".xls workbook is damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "NUL byte"),
    ],
    ids=["cut gzip", "cut workbook", "cut XML", "xls", "picture"],  # archives hold the time, so bytes make bad ids
)
def test_damaged_and_foreign_files(refusal, data, message):
    assert message in refusal(data, "shop")


def test_a_folder_is_no_problem(tmp_path):
    with pytest.raises(fastjss.InputError, match="cannot be read"):
        fastjss.read(tmp_path)


def test_a_failed_write_leaves_the_old_file(saved, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    path = saved("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(fastjss.InputError, match="No space left"):
        write_atomically(path, b"new")
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and permission bits")
def test_writing_keeps_links_and_permissions(saved, tmp_path):
    path, link = saved("old"), tmp_path / "link"
    path.chmod(0o600)
    link.symlink_to(path)
    write_atomically(link, b"new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_an_unwritable_path_is_found_without_writing(tmp_path):
    ensure_writable(tmp_path / "plan.json")
    for path in (tmp_path, tmp_path / "nowhere" / "plan.json"):
        with pytest.raises(fastjss.InputError, match="cannot be written"):
            ensure_writable(path)
    assert list(tmp_path.iterdir()) == []
