"""The kinds of order book that planners keep. Each is read rightly, or asked about: never misread in silence."""

import re
import shlex
from datetime import date, datetime, time

import pytest

import fastjss
from fastjss.model.machine import Downtime
from tests.formats.books import xlsx
from tests.formats.shops import content

HEAD = "job,machine,duration"
CLOCK = "start,2027-03-08 06:00\ntime_unit,minutes\n"
SETTINGS = [("start", datetime(2027, 3, 8, 6)), ("time_unit", "minutes")]
TWO_JOBS = [("job", "machine", "duration", "family"), ("A", "Saw", 60, "blue"), ("B", "Saw", 60, "red")]


@pytest.fixture
def read(saved):
    """Read text as a CSV file, and a mapping from title to rows as a workbook."""

    def read(table, **options):
        return fastjss.read(saved(table) if isinstance(table, str | bytes) else saved(xlsx(table), "a.xlsx"), **options)

    return read


def said(problem):
    return " ".join([*problem.reading.facts, *problem.reading.warnings])


@pytest.mark.parametrize(
    "cell",
    [
        "Lathe 1, Lathe 2",
        "Lathe 1;Lathe 2",
        "Lathe 1 / Lathe 2",
        "Lathe 1|Lathe 2",
        "Lathe 1 or Lathe 2",
        "Lathe 1 oder Lathe 2",
        "Lathe 1\nLathe 2",
        "Lathe 1/2",
        "['Lathe 1', 'Lathe 2']",
        "Lathe 1, Lathe 2,",
    ],
)
def test_a_cell_lists_machines_that_are_named_elsewhere(read, cell):
    problem = read(f'{HEAD}\nA,"{cell}",5\nB,Lathe 1,5\nC,Lathe 2,5\n')
    assert problem.route("A") == [{"Lathe 1": 5, "Lathe 2": 5}]
    assert len(problem.machines) == 2


def test_other_cells_with_commas_are_one_machine_or_asked_about(read, refusal):
    problem = read(f'{HEAD}\nA,"Saw, large",5\nB,Saw,5\n')
    assert problem.route("A") == [{"Saw, large": 5}]
    assert "taken for one machine" in said(problem)
    doubtful = f'{HEAD}\nA,"M1, M2",5\nB,M1,5\n'
    assert "machine_lists" in refusal(doubtful)
    assert read("machine_lists,yes\n" + doubtful).route("A") == [{"M1": 5, "M2": 5}]
    assert read(doubtful, settings={"machine_lists": "no"}).route("A") == [{"M1, M2": 5}]
    assert "runs on one" in refusal(f"{HEAD}\nA,Saw + Mill,5\nB,Saw,5\nC,Mill,1\n")


def test_a_column_of_alternative_machines(read):
    problem = read("job,machine,Alt. machine,duration\nA,Saw,Saw 2,5\nA,Mill,-,1\n")
    assert problem.route("A") == [{"Saw": 5, "Saw 2": 5}, {"Mill": 1}]


@pytest.mark.parametrize(
    "machines",
    [
        [("machine", "work_centre"), ("Lathe 1", "Lathe"), ("Lathe 2", "lathe")],
        [("Work Center", "Resource"), ("Lathe", "Lathe 1"), ("Lathe", "Lathe 2")],
        [("Work centre", "Name"), ("Lathe", "Lathe 1"), ("Lathe", "Lathe 2")],
        [("Work centre", "Machine"), ("Lathe", "Lathe 1"), (None, "Lathe 2")],
        [("Maschine", "Kostenstelle"), ("Lathe 1", "Lathe"), ("Lathe 2", "Lathe")],
        [("Group", "Machine", "Department"), ("Lathe", "Lathe 1", "Hall"), ("Lathe", "Lathe 2", "Hall")],
        [("Work centre", "Machines"), ("Lathe", "Lathe 1, Lathe 2")],
        [("Work centre", "Machines"), ("Lathe", 2)],
        [("Work centre", "Name", "No. of machines"), ("Lathe", "Turning", 2)],
        [("Work centre", "# Machines"), ("Lathe", 2)],
        [("machine", "count"), ("Lathe", 2)],
        [("Arbeitsplatz", "Anzahl"), ("Lathe", 2)],
    ],
)
def test_any_machine_of_a_work_centre_may_do_its_work(read, machines):
    stops = [("machine", "start", "end"), ("Lathe", 1, 2), ("Lathe 2", 3, 4)]
    problem = read(
        {"Operations": [("job", "Work Center", "duration"), ("A", "Lathe", 5)], "Machines": machines, "Downtime": stops}
    )
    assert problem.route("A") == [{"Lathe 1": 5, "Lathe 2": 5}]
    assert [len(machine.downtime) for machine in problem.machines] == [1, 2]


def test_a_machine_beside_its_work_centre_narrows_the_choice_and_its_own_row_sets_its_time(read):
    rows = [("job", "step", "work centre", "machine", "duration"), ("A", 1, "Mill", "Mill 2", 5)]
    rows += [("A", 2, "Mill", None, 6), ("A", 2, "Mill", "Mill 1", 7)]
    problem = read({"Operations": rows, "Work centres": [("work centre", "count"), ("Mill", 2)]})
    assert problem.route("A") == [{"Mill 2": 5}, {"Mill 1": 7, "Mill 2": 6}]


@pytest.mark.parametrize(
    "steps",
    [
        ("10", "15A", "20"),
        ("15", "15a", "15B"),
        ("OP5", "OP10", "OP100"),
        ("Op 9", "op-10", "OP.20"),
        ("0010", "0020", "0100"),
        ("1.1", "1.9", "1.10"),
        ("1.2.3", "1.10.1", "2"),
        ("AG 10", "AG 20", "AG 110"),
        ("10 Saw", "20 Drill", "100 Mill"),
        ("10", "10.5", "10E1"),
    ],
)
@pytest.mark.parametrize("header", ["step", "Op", "Operation No."])
def test_step_labels_order_the_route(read, header, steps):
    problem = read(f"job,{header},machine,duration\nA,{steps[2]},M,3\nA,{steps[0]},M,1\nA,{steps[1]},M,2\n")
    assert problem.route("A") == [{"M": 1}, {"M": 2}, {"M": 3}]


@pytest.mark.parametrize(
    ("header", "cells", "minutes"),
    [
        ("duration (Std)", "2", 120),
        ("Dauer [Std.]", "2", 120),
        ("Dauer in Stunden", "2", 120),
        ("Durée (heures)", "2", 120),
        ("Duración (horas)", "2", 120),
        ("Durata (ore)", "2", 120),
        ("Duur (uren)", "2", 120),
        ("Machine hours", "2", 120),
        ("Std time", "2", 2),
        ("Std hours", "2", 120),
        ("duration_sec", "120", 2),
        ("duration (mm:ss)", "1:30", 1.5),
        ("duration", "1h30", 90),
        ("duration", "1 h 30 min", 90),
        ("duration", "PT1H30M", 90),
        ("duration,Time unit", "2,h", 120),
        ("Qty,duration", "10,2", 2),
        ("Qty,Total time", "10,2", 2),
        ("Qty,Run time", "10,2", 20),
        ("Qty,Cycle time (s),Setup (h)", "10,30,0.5", 35),
        ("Lot size,Unit time,Set-up", "10,2,", 20),
        ("Qty,Time per 100 pcs", "50,8", 4),
        ("Qty,Min/pc", "10,2", 20),
        ("Qty,Pcs/h", "10,20", 30),
        ("Qty,Qty scrapped,Processing time per piece", "10,1,2", 20),
        ("Qty,Run time,Setup,duration", "10,2,5,25", 25),
        ("Run time,Setup", "2,5", 7),
        ("Menge,Zeit je Stück (Sek.)", "10,30", 5),
    ],
)
def test_durations_from_units_quantities_and_setups(read, header, cells, minutes):
    assert read(f"{CLOCK}job,machine,{header}\nA,M,{cells}\n").route("A") == [{"M": minutes}]


def follow(read, refusal, text, hint):
    """Read a table with the options that its refusal names, the first of them being number `hint`."""
    flags = re.findall(r'(?:--column (?:"[^"]*"|[\w.=-]+) ?)+', refusal(text))[hint]
    return read(text, columns=dict(word.split("=") for word in shlex.split(flags) if "=" in word))


@pytest.mark.parametrize(
    ("text", "routes"),
    [
        ("job,machine,Qty,Processing time\nA,M,10,2\n", ([20], [2])),
        ("job,machine,Losgr,Run time\nA,M,10,2\n", ([20], [2])),
        ("job,machine,Qty,Run time,duration\nA,M,10,2,7\n", ([7], [20])),
        ("job,machine,Order qty,Open qty,Run time\nA,M,10,4,2\n", ([20], [8])),
        ("job,machine,duration,Zeit\nA,M,1,2\n", ([1], [2])),
        ("job,Kolejnosc,machine,duration\nA,20,M,1\nA,10,M,2\n", ([2, 1], [1, 2])),
        ("Order,Lot,machine,duration\nA,A,M,1\nA,B,M,2\n", ([1, 2], [1])),
        ("job,Pos,Op,machine,duration\nA,1,10,M,1\nA,1,20,N,2\nA,2,30,M,3\n", ([1, 3], [1, 3])),
    ],
)
def test_a_guess_is_asked_about_and_each_hint_leads_to_its_plan(read, refusal, text, routes):
    for hint, wanted in enumerate(routes):
        assert [step["M"] for step in follow(read, refusal, text, hint).route("A") if "M" in step] == wanted


@pytest.mark.parametrize(
    "due",
    [
        "20270310",
        "46456",
        "10.03.2027",
        "10 Mär 2027",
        "10 mars 2027",
        "10 de marzo de 2027",
        "10-mrt-27",
        "Mi 10.03.2027",
        "March 10th 2027",
        "202703100000",
        "20270310 00:00",
        "2027-03-10 0.00",
        "2027年3月10日",
    ],
)
def test_spellings_of_a_due_date(read, due):
    assert read(f"{CLOCK}{HEAD},due\nA,M,1,{due}\nB,M,1,\n").jobs.due[0] == 42 * 60


def test_numbers_stay_times_unless_they_read_as_dates(read, refusal):
    assert read(f"{CLOCK}{HEAD},due\nA,M,1,46456\nB,M,1,300\n").jobs.due.tolist() == [46456, 300]
    assert read(f"{CLOCK}{HEAD},due (min)\nA,M,1,46456\n").jobs.due[0] == 46456
    assert read(f"{HEAD},due\nA,M,1,46456\n").jobs.due[0] == 46456
    assert read(f"{CLOCK}{HEAD},due\nA,M,1,46456.5\nB,M,1,2027-03-09\n").jobs.due[0] == 54 * 60
    assert "may be dates" in refusal(f"{CLOCK}{HEAD},due\nA,M,1,270310\n")
    assert "need the settings start" in refusal(f"{HEAD},due\nA,M,1,20270310\n")


def test_serial_dates_in_settings_and_rules(read):
    sheets = {"Settings": [("start", 46454.25), ("time_unit", "h")], "Holidays": [("date",), (46455,)]}
    problem = read({"Operations": TWO_JOBS, **sheets, "Downtime": [("start", "duration"), (46456.25, 2)]})
    assert set(problem.downtime) == {Downtime(18, 42), Downtime(48, 50)}


def test_a_due_date_without_a_time_is_midnight_unless_a_setting_says_otherwise(read):
    text = f"{CLOCK}{HEAD},due,release\nA,M,1,2027-03-09,2027-03-09\nB,M,1,2027-03-09 00:00,\n"
    assert "end of day" in said(read(text))
    for due_time, hours in (None, 18), ("End of day", 42), ("16:00", 34), ("start of day", 18):
        problem = read(text, settings={"due_time": due_time})
        assert (problem.jobs.due.tolist(), problem.jobs.release[0]) == ([60 * hours, 60 * 18], 60 * 18)
        assert ("end of day" in said(problem)) == (due_time is None)


def test_the_order_of_day_and_month_may_be_named(read):
    text = f"{CLOCK}{HEAD},due\nA,M,1,04/03/2027\n"
    assert read("date_order,month first\n" + text).jobs.due[0] > 0
    assert read(text.replace("due", "due (dd/mm/yyyy)")).jobs.due[0] < 0


@pytest.mark.parametrize("header", ["Weight (kg)", "weight_lbs", "Gewicht [t]", "Net weight", "Poids (kg/pc)"])
def test_a_mass_is_no_weight(read, header):
    problem = read(f"objective,flow_time\n{HEAD},{header}\nA,M,1,350\n")
    assert (problem.jobs.weight[0], header in said(problem)) == (1, True)


@pytest.mark.parametrize(
    ("header", "cells", "columns", "weights"),
    [
        ("Priority", "1 3 2", {"rank": "Priority"}, [3, 1, 2]),
        ("Priority", "1 3 2", {"weight": "Priority"}, [1, 3, 2]),
        ("Priority (1 = high)", "1 3 2", None, [3, 1, 2]),
        ("Priority (5=highest)", "1 3 2", None, [1, 3, 2]),
        ("Prio", "Hoch niedrig normal", None, [3, 1, 2]),
        ("Priority", "A C B", None, [3, 1, 2]),
    ],
)
def test_priorities_become_weights_once_their_direction_is_known(read, header, cells, columns, weights):
    rows = "".join(f"{job},M,1,{cell}\n" for job, cell in zip("ABC", cells.split()))
    assert read(f"objective,flow_time\n{HEAD},{header}\n{rows}", columns=columns).jobs.weight.tolist() == weights


def test_bare_priorities_are_asked_about_as_soon_as_they_matter(read, refusal):
    text = f"{HEAD},Priority\nA,M,1,1\nB,M,1,2\n"
    assert "--column rank=Priority" in said(read(text))
    assert "--column rank=Priority" in refusal("objective,tardiness\n" + text)
    with pytest.raises(fastjss.InputError, match="can count either way"):
        fastjss.solve(read(text), "spt", objective="flow_time")


@pytest.mark.parametrize(
    ("title", "rows"),
    [
        ("Changeover matrix", [(None, "blue", "red"), ("blue", 0, 45), ("red", 30, 0)]),
        (
            "Rüstmatrix",
            [
                ("Rüstzeiten",),
                (),
                (None, "von \\ nach", "Red", "Blue"),
                (None, "blue", 45, "-"),
                (None, "red", None, 30),
            ],
        ),
        ("Setups", [("to / from", "blue", "red"), ("blue", None, 30), ("red", 45, None)]),
        ("Setup times (h)", [("from", "blue", "red"), ("blue", "x", 0.75), ("red", 0.5, "x")]),
        ("Setups", [(None, None, "To"), (None, None, "blue", "red"), ("From", "blue", 0, 45), (None, "red", 30, 0)]),
        ("Setups Saw", [("Family", "blue", "red"), ("blue", 0, 45), ("red", 30, 0)]),
        (
            "Setups",
            [("Machine", "From", "blue", "red"), ("Saw", "blue", 0, 45), ("Saw", "red", 30, 0), ("Mill", "red", 9, 0)],
        ),
        (
            "Setups",
            [
                ("Mill",),
                (None, "blue", "red"),
                ("blue", 0, 1),
                ("red", 1, 0),
                (),
                ("Saw",),
                (None, "red", "blue"),
                ("blue", 45, 0),
                ("red", 0, 30),
            ],
        ),
        (
            "Changeovers",
            [
                ("Mill", "blue", "red"),
                ("blue", 0, 1),
                ("red", 1, 0),
                ("Saw", "blue", "red"),
                ("blue", 0, 45),
                ("red", 30, 0),
            ],
        ),
        ("Temps de réglage", [("De", "Vers", "Durée"), ("blue", "red", 45), ("red", "blue", 30)]),
    ],
)
def test_changeovers_as_a_matrix_or_a_list(read, title, rows):
    problem = read({"Operations": [*TWO_JOBS, ("B", "Mill", 1)], title: rows, "Settings": SETTINGS})
    setups = {(old, new): time for old, row in problem.machines[0].setups.items() for new, time in row.items() if time}
    assert setups == {("blue", "red"): 45, ("red", "blue"): 30}


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("gray", "grey"), ("light-blue", "Light blue"), ("gruen", "grün"), ("F-01", "F1"), ("steal", "steel")],
)
def test_a_family_spelt_two_ways_is_asked_about(refusal, ours, theirs):
    sheets = {"Operations": [*TWO_JOBS, ("C", "Saw", 1, ours)], "Setups": [("from", "to", "time"), ("blue", theirs, 5)]}
    assert f"cell D4 (family): the setups have no family '{ours}'" in refusal(xlsx(sheets), "a.xlsx")


def test_a_family_without_setups_gets_a_warning(read):
    setups = [("from", "to", "time"), ("blue", "red", 5), ("Type A", "F1", 1)]
    rows = [*TWO_JOBS, ("C", "Saw", 1, "Type B"), ("D", "Saw", 1, "F2")]
    assert "do not name 'F2', 'Type B'" in said(read({"Operations": rows, "Setups": setups}))


@pytest.mark.parametrize(
    "title", ["Public holidays", "Bank Holidays 2027", "Feiertage", "Jours fériés", "Holiday calendar"]
)
def test_titles_of_holidays(read, title):
    problem = read({"Operations": TWO_JOBS, title: [("Datum", "Name"), (date(2027, 3, 9), "x")], "Settings": SETTINGS})
    assert problem.downtime == (Downtime(18 * 60, 42 * 60),)


@pytest.mark.parametrize(
    ("title", "rows", "message"),
    [
        ("Staff holidays", [("Name", "From", "To"), ("x", date(2027, 3, 9), date(2027, 3, 9))], "call it Holidays"),
        ("Sheet2", [("job", "due"), ("A", 5)], "call it Jobs"),
        ("Sheet2", [(None, "blue", "red"), ("blue", 0, 45), ("red", 30, 0)], "call it Setups"),
        ("Week 2", TWO_JOBS, "seems to hold operations"),
        ("Downtime", [("Where", "start", "end"), ("Saw", 1, 2)], "--column downtime.machine=Where"),
        ("Downtime", [("start", "Back at"), (1, 2)], "downtime.end=Back at"),
        ("Setups Oven", [(None, "blue", "red"), ("blue", 0, 45), ("red", 30, 0)], "names no machine"),
    ],
)
def test_a_sheet_that_may_hold_data_is_asked_about(refusal, title, rows, message):
    assert message in refusal(xlsx({"Operations": TWO_JOBS, title: rows, "Settings": SETTINGS}), "a.xlsx")


def open_days(problem, machine):
    def is_down(moment):
        return any(r.start <= moment and (moment - r.start) % (r.every or 1e9) < r.end - r.start for r in rules)

    rules = problem.downtime_of(machine)
    return "".join(str(sum(not is_down((24 * day + hour) * 60 + 1) for hour in range(18))) for day in range(7))


@pytest.mark.parametrize(
    ("shop", "own", "hours"),
    [
        ("Mon-Fri", [("Sat", None)], "8888840"),
        ("Mo-Sa", [("Samstag", None)], "8888840"),
        ("lun-ven", [("sam, dim", None)], "8888844"),
        ("ma t/m do", [("vr", None)], "8888400"),
        ("de lunes a viernes", [("Mon-Thu", None)], "4444000"),
        ("Mon-Fri", [("Wed", "replace day")], "8848800"),
        ("Mon-Fri", [("Wed", "add")], "8898800"),
        ("Mon-Fri", [("Sat", "replace week")], "0000040"),
    ],
)
def test_a_machines_own_shift_rows(read, shop, own, hours):
    shifts = [("machine", "days", "start", "end", "mode"), (None, shop, time(6), "14h00")]
    shifts += [("Saw", days, "11:00", "15:00", mode) for days, mode in own]
    assert open_days(read({"Operations": TWO_JOBS, "Shifts": shifts, "Settings": SETTINGS}), 0) == hours


def test_one_weekday_of_a_machine_is_asked_about(refusal):
    shifts = [("machine", "days", "start", "end"), (None, "Mon-Fri", "6:00", "14:00"), ("Saw", "Wed", "6:00", "9:00")]
    assert "column mode" in refusal(xlsx({"Operations": TWO_JOBS, "Shifts": shifts, "Settings": SETTINGS}), "a.xlsx")


@pytest.mark.parametrize(
    "rows",
    [
        "Total,,30",
        "Summe:,,30",
        ",Total,30",
        ",,30",
        "A Total,,30\nGrand Total,,30",
        "A,Subtotal,30",
        "Total,Total,30",
        "Total général,,30",
        "Totaal,-,30",
        "Page 1 of 1",
        "Printed on 8 March,by the night run",
        "2 rows",
    ],
)
def test_totals_and_footers_are_skipped_and_listed(read, rows):
    problem = read(f"{HEAD}\nA,Saw,10\nA,Mill,20\n{rows}\n")
    assert (problem.jobs.names, problem.route("A")) == (["A"], [{"Saw": 10}, {"Mill": 20}])
    assert "(totals and footers)" in said(problem)


def test_a_job_may_be_called_total(read):
    assert read(f"{HEAD}\nA,M,1\nTotal Energy,,\n,M,2\nTotal,M,3\n").jobs.names == ["A", "Total Energy", "Total"]


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("dew", "5", "may bear on the plan: 'dew'"),
        ("Wait time", "5", "may bear on the plan: 'Wait time'"),
        ("Termijn", "2027-03-01", "may bear on the plan: 'Termijn'"),
        ("Status", "Completed", "planned all the same"),
        ("Drawing", "D-1", "Not used: column 'Drawing'"),
    ],
)
def test_every_unused_column_is_named(read, header, cell, words):
    assert words in said(read(f"{HEAD},{header}\nA,M,1,{cell}\n"))


@pytest.mark.parametrize(
    "named",
    [
        [("column", "job=Zlecenie"), ("column", "machine=Stanowisko"), ("Column", "duration = czas")],
        [("column", "job", "Zlecenie"), ("column machine", "Stanowisko"), ("column: time", "Czas (h)")],
    ],
)
def test_any_header_can_be_named(read, named):
    rows = [("Zlecenie", "Stanowisko", "Czas (h)"), ("A", "M", 2)]
    text = "".join(";".join(map(str, row)) + "\n" for row in (*named, *SETTINGS, *rows))
    for table in text, {"Dane": rows, "Settings": [*named, *SETTINGS]}:
        assert read(table).route("A") == [{"M": 120}]


def test_a_wrong_naming_is_refused(refusal):
    assert "no sheet has the header 'Zeit'" in refusal(f"{HEAD}\nA,M,1\n", columns={"setup": "Zeit"})
    assert "unknown column 'lenght'" in refusal(f"{HEAD}\nA,M,1\n", columns={"lenght": "duration"})
    assert "tables only" in refusal("1 1\n0 1\n", "a.json", format="standard", columns={"job": "x"})


@pytest.mark.parametrize(
    "settings",
    [
        [("Start", None, "2027-03-08 06:00"), ("Zeiteinheit:", None, "Stunden")],
        [("start", "time_unit"), ("2027-03-08 06:00", "h")],
        [("start: 2027-03-08 06:00",), ("time unit = hours",)],
    ],
)
def test_layouts_of_settings(read, settings):
    clock = read({"Operations": TWO_JOBS, "Einstellungen": settings}).clock
    assert (clock.start, clock.unit) == (datetime(2027, 3, 8, 6), "hours")


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("车床 铣床", "gbk"),
        ("车 M", "gbk"),
        ("钻孔 磨床1", "gbk"),
        ("镗床 齿轮", "gbk"),
        ("선반 밀링", "cp949"),
        ("용접 M", "cp949"),
        ("Größe OPERAÇÃO", "cp1252"),
        ("旋盤 フライス盤", "cp932"),
    ],
)
def test_short_text_in_a_code_page(read, names, encoding):
    job, machine = names.split()
    problem = read(f"{HEAD}\n{job},{machine},1\n".encode(encoding))
    assert problem.route(job) == [{machine: 1}]
    assert "--setting encoding" in said(problem)


def test_a_named_encoding_overrides_the_guess(read, refusal):
    assert read(f"{HEAD}\nżuk,M,1\n".encode("cp1250"), settings={"encoding": "cp1250"}).jobs.names == ["żuk"]
    assert "no text encoding" in refusal(f"{HEAD}\nA,M,1\n", settings={"encoding": "rot13"})


@pytest.mark.parametrize(
    ("machines", "times"),
    [
        ([("order", "O1", "O2"), ("J1", 1, 2), ("J2", 2, 1)], [("order", "O1", "O2"), ("J2", 4, 1), ("J1", 3, 2)]),
        ([(1, 2), (2, 1)], [(3, 2), (4, 1)]),
        ([("M1", "M2"), ("M2", "M1")], [(3, 2), (4, 1)]),
        ([("O1", "O2"), (1, 2), (2, 1)], [("O1", "O2"), (3, 2), (4, 1)]),
        ([(None, 1, 2), ("J1", 1, 2), ("J2", 2, 1)], [(None, 1, 2), ("J1", 3, 2), ("J2", 4, 1)]),
        (
            [("job", "1st", "2nd"), ("J1", "M1", "M2"), ("J2", "M2", "M1")],
            [("job", "M1", "M2"), ("J1", 3, 2), ("J2", 1, 4)],
        ),
    ],
)
def test_a_workbook_of_two_matrices(read, machines, times):
    problem = read({"Processing Times": times, "Machine order": machines, "Due dates": [("job", "due"), ("J2", 9)]})
    assert [problem.route(job) for job in ("J1", "J2")] == [[{"M1": 3}, {"M2": 2}], [{"M2": 4}, {"M1": 1}]]
    assert problem.jobs.due[problem.jobs.names.index("J2")] == 9


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_overdue_orders_and_a_time_zone_come_back(read, tmp_path, suffix):
    problem = read(f"{CLOCK}time_zone,europe/berlin\n{HEAD},due\nA,M,1,2027-03-01\nB,M,1,2027-04-01 06:00\n")
    assert problem.jobs.due.tolist() == [-174 * 60, (24 * 24 - 1) * 60]
    fastjss.write(problem, path := tmp_path / f"again{suffix}")
    assert content(fastjss.read(path)) == content(problem)
    assert content(problem)["format"] == 2
