"""What each kind of workbook can hide: errors, formulas without values, merged cells, hidden rows and sheets."""

import io
import re
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
import xlsxwriter
from hypothesis import given, settings

import fastjss
from fastjss.formats.io import limits
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.formats.tables.writing import all_sheets
from tests.formats.books import Raw, edited, ods, xls, xlsx
from tests.formats.shops import content, one_job
from tests.strategies import problems

HEAD = ("job", "machine", "duration (min)", "due")
SHEET = "xl/worksheets/sheet1.xml"
MERGED = [HEAD, ("A", "M", 1, 9), ("B", "M", 1), ("C", "M", 1)]
SPANNED = Raw('<table:table-cell table:number-rows-spanned="2" office:value-type="float" office:value="9"/>')


def by_xlsxwriter(*formula):
    book = xlsxwriter.Workbook(out := io.BytesIO())
    sheet = book.add_worksheet()
    for line, row in enumerate([HEAD, ("A", "M", 1)]):
        sheet.write_row(line, 0, row)
    sheet.write_formula("D2", *formula)
    book.close()
    return out.getvalue()


def with_due(cell, change=lambda xml: xml):
    return edited(xlsx({"Data": [HEAD, ("A", "M", 1, cell)]}), SHEET, change)


def error_in_xls(book):
    book.get_sheet(0).row(1).set_cell_error(3, "#N/A!")


def ods_with_due(attributes, text=""):
    return ods({"Data": [HEAD, ("A", "M", 1, Raw(f"<table:table-cell {attributes}>{text}</table:table-cell>"))]})


UNUSABLE = {
    "error": with_due("#N/A"),
    "other order": with_due("#N/A", lambda xml: xml.replace(b'r="D2" t="e"', b"t='e' r='D2'")),
    "no addresses": with_due("#N/A", lambda xml: re.sub(rb' r="\w+"', b"", xml)),
    "formula": with_due("=1+1"),
    "shared formula": with_due("=1+1", lambda xml: xml.replace(b"<f>1+1</f>", b'<f t="shared" si="0"/>')),
    "placeholder 0": by_xlsxwriter("=2*30"),
    "xls": xls({"Data": [HEAD, ("A", "M", 1)]}, error_in_xls),
    "ods": ods_with_due('table:formula="of:=NA()" office:value-type="float" office:value="0"', "<text:p>#N/A</text:p>"),
    "ods formula": ods_with_due('table:formula="of:=1+1"'),
}


@pytest.mark.parametrize("kind", UNUSABLE)
def test_a_cell_without_a_usable_value_is_no_empty_cell(refusal, kind):
    assert re.search(
        r"D2 \(due\): (the cell shows the error #N/A|this formula has no)", refusal(UNUSABLE[kind], "book")
    )


@pytest.mark.parametrize("error", ["#N/A", "#NV", "#REF!", "#WERT!", "#NAME?", "#¡VALOR!", "#DIV/0!"])
def test_an_error_saved_as_text_is_no_name(refusal, error):
    assert f"B2 (machine): the cell shows the error {error}" in refusal(f"job,machine,duration\nA,{error},1\n")


def test_calculated_formulas_count_and_errors_in_unused_columns_do_not(saved):
    assert fastjss.read(saved(by_xlsxwriter("=2*30", None, 60))).jobs.due[0] == 60
    empty_text = with_due('=""', lambda xml: xml.replace(b'r="D2"', b'r="D2" t="str"'))
    assert fastjss.read(saved(empty_text)).route("A") == [{"M": 1}]
    assert len(fastjss.read(saved(xlsx({"Data": [(*HEAD, "Price"), ("A", "M", 1, 2, "#N/A")]}))).jobs) == 1


@pytest.mark.parametrize(
    "book",
    [
        xlsx({"Data": MERGED}, ["D2:D3"]),
        xls({"Data": MERGED}, lambda book: book.get_sheet(0).write_merge(1, 2, 3, 3, 9)),
        ods({"Data": [HEAD, ("A", "M", 1, SPANNED), *MERGED[2:]]}),
    ],
    ids=["xlsx", "xls", "ods"],
)
def test_a_merged_cell_holds_for_each_of_its_rows(saved, book):
    assert [job.get("due") for job in content(fastjss.read(saved(book)))["jobs"]] == [9, 9, None]


@pytest.mark.parametrize("cell", [timedelta(hours=30), datetime(1900, 1, 1, 6), "30:00"])
def test_thirty_hours_in_any_format(saved, cell):
    assert fastjss.read(saved(xlsx({"Data": [HEAD, ("A", "M", cell)]}))).route("A") == [{"M": 1800}]


def test_dates_and_times_of_day_in_xls(saved):
    sheets = {
        "Data": [HEAD, ("A", "M", time(1, 30), date(2027, 3, 9))],
        "Settings": [("start", datetime(2027, 3, 8, 6))],
    }
    problem = fastjss.read(saved(xls(sheets)))
    assert (problem.route("A"), problem.jobs.due[0]) == ([{"M": 90}], 18 * 60)


def test_hidden_rows_and_known_sheets_count_and_are_named(saved):
    def hide(book):
        book["Data"].row_dimensions[3].hidden = True
        book["Old"].sheet_state = book["Downtime"].sheet_state = "hidden"
        book.active = 1

    sheets = {"Old": MERGED[:2], "Data": MERGED, "Downtime": [("start", "end"), (1, 2)]}
    problem = fastjss.read(saved(xlsx(sheets, change=hide)))
    assert (len(problem.jobs), len(problem.downtime)) == (3, 1)
    assert "the sheet 'Data' has 1" in problem.reading.warnings[0]
    assert {
        "Hidden sheet 'Downtime': start in minutes from the start, end in minutes from the start.",
        "Not used: hidden sheet 'Old'.",
    } <= set(problem.reading.facts)


def repeated(rows, columns, value='office:value-type="float" office:value="1"'):
    cell = f'<table:table-cell table:number-columns-repeated="{columns}" {value}/>'
    return Raw(f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>')


def test_repeats_in_ods_count_only_where_they_are_filled(saved, refusal):
    assert len(fastjss.read(saved(ods({"Data": [*MERGED, repeated(1_048_000, 16_384, "")]}))).jobs) == 3
    assert "columns are more than the limit" in refusal(ods({"Data": [repeated(1, 10**9)]}))
    assert "cells up to the last filled one" in refusal(ods({"Data": [repeated(10**9, 3)]}))
    assert "cells up to the last filled one" in refusal(ods({"Data": [repeated(10**9, 3, ""), HEAD]}))
    assert "entities" in refusal(edited(ods({}), "content.xml", lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml))


@pytest.mark.parametrize("write", [ods, xls, xlsx])
def test_the_limits_hold_in_every_workbook(refusal, monkeypatch, write):
    monkeypatch.setattr(limits, "MAX_OPERATIONS", 2)
    assert "3 operations are more than the limit of 2" in refusal(write({"Data": MERGED}))
    monkeypatch.setattr(limits, "MAX_CELLS", 11)
    assert "more than the limit of 11" in refusal(write({"Data": MERGED}))


@pytest.mark.parametrize("write", [ods, xls])
@settings(max_examples=25, deadline=None, derandomize=True)
@given(data=problems())
def test_the_whole_model_comes_back(tmp_path_factory, write, data):
    problem, path = problem_from_dict(data), tmp_path_factory.getbasetemp() / "book"
    path.write_bytes(write(all_sheets(problem)))
    assert content(fastjss.read(path)) == content(problem)


def test_what_is_written_keeps_within_excels_limits(tmp_path):
    job, machine = "j" * 40_000, "🔧" * 20_000
    problem = problem_from_dict(one_job({"machine": machine}, {"name": job}, {"name": machine}))
    with pytest.raises(fastjss.InputError, match="at most 32,767 characters"):
        fastjss.write(problem, tmp_path / "shop.xlsx")
    fastjss.write(fastjss.Schedule(problem, [0], [0], [2]), path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    texts = [cell for sheet in book for row in sheet.values for cell in row if isinstance(cell, str)]
    assert [max(len(text.encode("utf-16-le")) // 2 for text in each) for each in (texts, book.sheetnames)] == [
        32_767,
        30,
    ]
    assert fastjss.read_schedule(path, problem).verdict.feasible
