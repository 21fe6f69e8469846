import io
from datetime import date, datetime, time

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fastjss
from fastjss.formats.sheets.writing import csv_bytes, xlsx_bytes
from fastjss.model.machine import Downtime
from tests.formats.shops import content

HEAD = "job,machine,duration"
CLEAN = "job,machine,duration,due\nGehäuse,Säge,1.5,1200\nGehäuse,Mill,2,1200\nShaft,Mill,3,\n"
EXPECTED = [
    {
        "name": "Gehäuse",
        "due": 1200,
        "operations": [{"machine": "Säge", "duration": 1.5}, {"machine": "Mill", "duration": 2}],
    },
    {"name": "Shaft", "operations": [{"machine": "Mill", "duration": 3}]},
]
GERMAN = CLEAN.replace(",", ";").replace("1.5", "1,5")
OPERATIONS = [("job", "machine", "duration"), ("A", "Saw", 60), ("B", "Saw", 30)]
HABITS = {
    "clean": CLEAN,
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons": GERMAN,
    "thousands": GERMAN.replace("1200", "1.200"),
    "sep line": "sep=;\n" + GERMAN,
    "quoted comma": CLEAN.replace("1.5", '"1,5"'),
    "spaces": CLEAN.replace(",", " ,\xa0"),
    "case": CLEAN.replace(HEAD, HEAD.upper()).replace("Shaft,Mill", "Shaft,MILL"),
    "synonyms": CLEAN.replace(f"{HEAD},due", "Order No.,Work Centre,Processing time (min),Due_Date"),
    "title": 'Orders, week 12\n"Printed; today"\n\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "margin": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "named once": CLEAN.replace("Gehäuse,Mill,2,1200", ",Mill,2,"),
    "heading row": "job,machine,duration,due\nGehäuse,,,1200\n,Säge,1.5\n,Mill,2\nShaft,Mill,3,n/a\n",
    "interleaved": "job,machine,duration,due\nGehäuse,Säge,1.5,\nShaft,Mill,3,\nGehäuse,Mill,2,1200\n",
    "total": CLEAN + "Total,,6.5,\n",
    "header again": CLEAN.replace("Shaft", f"{HEAD},due\nShaft"),
    "remarks": CLEAN.replace("due\n", "due,Notes,# price\n").replace("1200\n", "1200,rush,4\n"),
}


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("name", ["shop.csv", "shop.txt"])
def test_a_table_as_people_save_it_reads_like_the_clean_one(saved, habit, name):
    assert content(fastjss.read(saved(HABITS[habit], name)))["jobs"] == EXPECTED


def test_cyrillic_code_page(saved):
    text = f"{HEAD}\nКорпус редуктора,Токарный станок,4\nКрышка подшипника,Фрезерный станок,5\n"
    assert fastjss.read(saved(text.encode("cp1251"))).jobs.names[0] == "Корпус редуктора"


def test_steps_order_a_job_and_join_alternatives(saved):
    problem = fastjss.read(saved("job,step,machine,duration\nA,20,M10,1\nA,100,M2,2\nA,3,M1,3\nA,20,M2,4\n"))
    assert (problem.operations.first.tolist(), problem.options.duration.tolist()) == ([0, 1, 3, 4], [3, 1, 4, 2])
    assert [machine.name for machine in problem.machines] == ["M1", "M2", "M10"]


def test_an_operation_column_of_words_holds_names_not_steps(saved):
    problem = fastjss.read(saved("job,operation,machine,duration\nA,cut,M1,1\nA,weld,M2,2\nA,cut,M3,3\n"))
    assert list(problem.operations.names.values()) == ["cut", "weld", "cut"]


def test_a_second_family_overrides_the_jobs(saved):
    problem = fastjss.read(saved(f"{HEAD},family\nA,M,1,red\nA,M,1,\nA,M,1,blue\nB,M,1,RED\n"))
    assert [problem.family_of(step) for step in range(4)] == ["red", "red", "blue", "red"]


def test_times_with_units_are_converted(saved):
    problem = fastjss.read(saved("job,machine,duration (min),due [h]\nA,M,1:30,2\nA,M,2 h,\nA,M,5,\n"))
    assert (problem.options.duration.tolist(), problem.jobs.due[0]) == ([90, 120, 5], 120)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEAD}\nA,M,1\nA,M,-3\n", "row 3, cell C3 (duration): -3 is negative"),
        (f"{HEAD}\n", "no jobs"),
        (f"{HEAD},blocking\nA,M,1,2\n", "cell D2 (blocking): expected yes or no"),
        (f"{HEAD},deadlin\nA,M,1,1\n", "nearest known one is 'deadline'"),
        (f"{HEAD},time\nA,M,1,2\n", "both mean duration"),
        ("job,machine\nA,M\n", "lacks duration"),
        (f"{HEAD}\nA,M,1,5\n", "cell D2: '5' stands under no header; a decimal comma"),
        (f'{HEAD}\nA,M,"1,234"\n', "thousands or decimals"),
        ("job;machine;duration\nA;M;1.234\n", "thousands or decimals"),
        (f"{HEAD}\n,M,1\n", "first row must name its job"),
        (f"{HEAD}\nA,,1\n", "cell B2 (machine): the machine is missing"),
        (f"{HEAD}\nA,M,1:30\n", "the table has none"),
        (f'{HEAD}\nA,"M,1\nB,M,2\n', "row 2: a quote is never closed"),
        (f"{HEAD},due\nA,M,1,5\nA,M,1,6\n", "cell D3 (due): this job has another due in row 2"),
        (f"{HEAD},step\nA,M,1,1\nA,N,1,\n", "cell D3 (step): the step is empty"),
        (f"{HEAD},step\nA,M,1,1\nA,M,2,1\n", "cell B3 (machine): 'M' is given twice"),
        (f"{HEAD},min_duration\nA,M,2,1\n", "compression needs all"),
        (f"{HEAD},due\nA,M,1,2027-03-01\n", "need the settings start and time_unit"),
        (f"start,2027-03-01\ntime unit,h\n{HEAD},due\nA,M,1,03/04/2027\n", "day first or month first"),
        (f"{HEAD}\nGehäuse,Säge,1\nÖse,Fräse,2\n".encode() + b"\xe9,M,1\n", "line 4: a byte does not fit"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_cell(refusal, text, message):
    assert message in refusal(text)


def test_one_date_settles_the_order_of_day_and_month_for_the_file(saved):
    def dues(other):
        text = f"start,2027-01-01\ntime unit,days\n{HEAD},due\nA,M,1,02/01/2027\nB,M,1,{other}\n"
        return fastjss.read(saved(text)).jobs.due.tolist()

    assert (dues("21/01/2027"), dues("01/21/2027")) == ([1, 20], [31, 20])


def test_the_mistakes_of_all_sheets_come_at_once(refusal):
    sheets = {
        "Operations": [*OPERATIONS, ("C", "Saw", "soon"), ("C", "Saw", -1), ("C", "Saw", True)],
        "Jobs": [("job", "weight"), ("A", -1), ("Z", 1)],
        "Downtime": [("machine", "start", "end"), ("Sow", 1, 2), ("Saw", 5, 4)],
        "Setups": [("from", "to", "time"), ("A", "B", -2)],
        "Machines": [("machine", "preferred_setups", "setups_over_cost"), ("Saw", 1, -1)],
        "Settings": [("objective", "speed"), ("tming", "free")],
        "Maintenence": [("anything",)],
    }
    message = refusal(xlsx_bytes(sheets), "shop.xlsx")
    places = ["Operations, row 4, cell C4", "Operations, row 5, cell C5", "Operations, row 6, cell C6"]
    places += ["Jobs, row 2, cell B2", "Jobs, row 3, cell A3", "Downtime, row 2, cell A2", "Downtime, row 3, cell C3"]
    places += [
        "Setups, row 2, cell C2",
        "Machines, row 2, cell C2",
        "Settings, row 1",
        "Settings, row 2",
        "Maintenence",
    ]
    assert [place for place in places if place not in message] == []
    assert f"{len(places)} mistakes" in message


def by_openpyxl(sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def test_a_workbook_from_another_program_with_dates_and_shifts(saved):
    sheets = {
        "Cover": [("Orders of week 9",)],
        "Data": [(), (None, "Job", "Machine", "Duration"), (None, 1001, 7, time(1, 30))],
        "orders": [("Order", "Due date"), ("1001", date(2027, 3, 2))],
        "Settings": [("Start", datetime(2027, 3, 1, 6)), ("Time unit", "Hours")],
        "Shifts": [("Days", "From", "To", "Resumable"), ("Mon-Sun", time(6), time(22), True)],
        "Holidays": [("Date", "Name"), (date(2027, 3, 3), "Founders' day")],
        "Setups": [("machine", "from", "to", "time"), (7, "a", "b", 2), (None, "A", "B", 1), (None, "B", "A", 3)],
    }
    problem = fastjss.read(saved(by_openpyxl(sheets), "shop.xlsx"))
    assert content(problem)["jobs"] == [{"name": "1001", "due": 18, "operations": [{"machine": "7", "duration": 1.5}]}]
    assert (problem.downtime[0], problem.downtime[-1]) == (Downtime(16, 24, 168, True), Downtime(42, 66, None, True))
    assert problem.machines[0].setups == {"a": {"B": 2}, "B": {"a": 3}}


@pytest.mark.parametrize(("cell", "message"), [("#REF!", "shows the error #REF!"), ("=1+1", "formula has no value")])
def test_a_spoiled_optional_cell_does_not_pass_for_empty(refusal, cell, message):
    book = by_openpyxl({"Data": [("job", "machine", "duration", "due"), ("A", "M", 1, cell)]})
    assert f"cell D2 (due): {'the cell ' if '#' in cell else 'this '}{message}" in refusal(book, "shop.xlsx")


def test_written_cells_keep_their_type_and_text_stays_text():
    row = ("=1+1", "</t>&", 2.5, np.int64(3), True, None, datetime(2027, 3, 1, 6, 30), date(2027, 3, 1))
    book = openpyxl.load_workbook(io.BytesIO(xlsx_bytes({"a/b": [row], "A_B": [], "": []})))
    assert book.sheetnames == ["a_b", "A_B (2)", "(3)"]
    assert [cell.value for cell in book.active[1]] == [*row[:-1], datetime(2027, 3, 1)]
    assert book.active["A1"].data_type == "s"
    assert csv_bytes([("=1+1", "-x", "'@", "it's", -1.0, np.nan)]) == b"'=1+1,'-x,''@,it's,-1,\r\n"


def test_from_table_takes_records_columns_rows_and_frames(saved):
    frame = pd.read_csv(saved(CLEAN))
    rows = [list(frame.columns), *frame.to_numpy().tolist()]
    tables = [frame, frame.convert_dtypes(), frame.set_index("job"), frame.to_dict("records"), frame.to_dict("list")]
    for table in (*tables, rows, frame.to_records(index=False), frame.itertuples(index=False)):
        assert content(fastjss.from_table(table))["jobs"] == EXPECTED


def test_from_table_takes_dates_and_further_tables():
    frame = pd.DataFrame({"job": ["A", "B"], "machine": "M", "duration": pd.to_timedelta(["90min", "1h"])})
    frame["due"] = pd.to_datetime(["2027-03-02", None])
    stops = [{"start": 1, "end": 2}]
    problem = fastjss.from_table(frame, start="2027-03-01", time_unit="hours", objective="tardiness", downtime=stops)
    assert (problem.options.duration.tolist(), problem.jobs.due[0]) == ([1.5, 1], 24)
    assert (problem.downtime, problem.objective) == ((Downtime(1, 2),), {"tardiness": 1})


@pytest.mark.parametrize(
    ("table", "more", "message"),
    [
        ([{"job": "A", "machine": "M", "duration": -1}], {}, r"operations\[0\] \(duration\): -1"),
        ([], {}, "no jobs"),
        ("shop.csv", {}, "expected a data frame"),
        ({"job": ["A"], "machine": []}, {}, "differ in length"),
        (OPERATIONS, {"tools": [{"a": 1}]}, "unknown sheet 'tools'"),
    ],
)
def test_from_table_explains_mistakes(table, more, message):
    with pytest.raises(fastjss.InputError, match=message):
        fastjss.from_table(table, **more)
