"""Headers, settings and encodings that have to be named."""

from datetime import datetime

import pytest

from tests.formats.tables.samples import HEAD, SETTINGS, TWO_JOBS, said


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
    ("encoding", "names"), [("cp1251", ["Токарный", "Фреза"]), ("cp850", ["Säge", "Fräse"]), ("big5", ["車床", "銑床"])]
)
def test_two_names_show_their_code_page(read, encoding, names):
    problem = read(f"job,machine,duration\nA,{names[0]},1\nB,{names[1]},2\n".encode(encoding))
    assert [machine.name for machine in problem.machines] == names


def test_unknown_whole_numbers_beside_a_run_time_may_be_its_quantity(read):
    assert "may bear on the plan: 'Ordered'." in said(read("job,machine,run time,Ordered,Drawing no\nA,M,2,10,7\n"))
    assert "may bear" not in said(read("job,machine,duration,Ordered\nA,M,2,10\n"))


@pytest.mark.parametrize(
    "headers",
    [
        "Anz.,Zeit je Einheit,Einrichten",
        "Nb pièces,Temps de cycle,Temps de setup",
        "Quant.,Ciclo,T. setup",
        "Lotto (pz),Tempo ciclo,Piazzamento",
    ],
)
def test_further_words_for_the_parts_of_a_duration(read, headers):
    assert read(f"job,machine,{headers}\nA,M,10,2,5\n").route("A") == [{"M": 25}]
