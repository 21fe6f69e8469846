"""One made-up order book, exported in the manner of many ERP systems and home-made workbooks.

The layouts imitate habits of such systems; none is a copy of a real export.
"""

import csv
import io
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from tests.formats.books import ods, serial, xls, xlsx

START = datetime(2027, 3, 8, 6)
ROUTES = {  # step, work centre, minutes per piece, minutes of setup
    "Shaft": [(10, "Saw", 1.5, 15), (20, "Lathe", 6, 30), (100, "Grind", 3, 45)],
    "Flange": [(5, "Lathe", 4.5, 30), (15, "Mill", 12, 60)],
}
ORDERS = [("4711", "Shaft", 20, date(2027, 3, 10)), ("4712", "Flange", 1200, date(2027, 4, 22))]
ORDERS += [("4713", "Shaft", 8, date(2027, 3, 5))]


class Row(NamedTuple):
    order: str
    part: str
    quantity: int
    due: date
    step: int
    centre: str
    run: float
    setup: float

    @property
    def total(self):
        return self.quantity * self.run + self.setup


ROWS = [Row(*order, *step) for order in ORDERS for step in ROUTES[order[1]]]
MIXED = sorted(ROWS, key=lambda row: (row.centre, row.order))  # as a list by work centre has them
BY_ORDER = [list(rows) for _, rows in groupby(ROWS, key=lambda row: row.order)]
EXPORTS = {}


def export(name):
    def register(function):
        EXPORTS[f"{function.__name__}{name}"] = function
        return function

    return register


def text(rows, delimiter=",", encoding="utf-8", **dialect):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, **dialect).writerows(rows)
    return out.getvalue().encode(encoding)


def comma(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


@export(".xlsx")
def operation_list_with_unit_columns():
    header = ["Order", "Material", "Oper./Act.", "Work center", "Operation short text", "Operation quantity", "Unit"]
    header += ["Setup", "Unit", "Run time", "Unit", "Base quantity", "Basic finish date", "System status"]
    rows = (
        [
            r.order,
            r.part,
            f"{r.step:04}",
            r.centre,
            "work",
            r.quantity,
            "PC",
            r.setup / 60,
            "H",
            r.run * 10,
            "MIN",
            10,
            r.due,
            "REL",
        ]
        for r in MIXED
    )
    return xlsx({"Sheet1": [header, *rows]})


@export(".txt")
def spool_list_between_bars():
    rule = ["-" * 70]
    header = ["", "Auftrag ", "Vrg ", "ArbPlatz", "Vorgangsmenge", "Rüstzeit", "Stückzeit", "Eckendtermin", ""]
    rows = [
        [
            "",
            f"{r.order} ",
            f"{r.step:04}",
            r.centre,
            comma(r.quantity),
            comma(r.setup),
            comma(r.run),
            f"{r.due:%d.%m.%Y}",
            "",
        ]
        for r in MIXED
    ]
    return text([["08.03.2027   Vorgangsliste   1"], rule, header, rule, *rows, rule], "|", "cp1252")


@export(".xls")
def unicode_text_under_the_name_xls():
    header = [
        "Fertigungsauftrag",
        "Pos.",
        "AG",
        "Maschine",
        "Sollmenge",
        "tr [Std.]",
        "te [min/100 Stk]",
        "Liefertermin",
    ]
    rows = (
        [r.order, 1, r.step, r.centre, r.quantity, comma(r.setup / 60), comma(100 * r.run), f"{r.due:%d.%m.%y}"]
        for r in MIXED
    )
    return text([header, *rows], "\t", "utf-16")


@export(".xlsx")
def routing_lines_with_dotted_headers():
    header = ["Status", "Prod. Order No.", "Operation No.", "Type", "Work Center No.", "Description", "Setup Time"]
    header += ["Run Time", "Wait Time", "Quantity", "Due Date"]
    rows = (
        ["Released", r.order, str(r.step), "Work Center", r.centre, "x", r.setup, r.run, 0, r.quantity, r.due]
        for r in MIXED
    )
    return xlsx({"Prod. Order Routing": [header, *rows]})


@export(".csv")
def query_with_camel_case_and_rates():
    header = ["JobNum", "PartNum", "OprSeq", "ResourceGroup", "ProdQty", "EstSetupHours", "Rate (pcs/hr)", "ReqDueDate"]
    rows = (
        [
            r.order,
            r.part,
            r.step,
            r.centre,
            f"{r.quantity:,}.00",
            r.setup / 60,
            60 / r.run,
            f"{r.due:%m/%d/%Y} 12:00:00 AM",
        ]
        for r in MIXED
    )
    return text([header, *rows], encoding="utf-8-sig", quoting=csv.QUOTE_ALL)


@export(".csv")
def database_dump_in_capitals():
    header = [
        "WO_NUMBER",
        "OPERATION_SEQ_NUM",
        "WORK_CENTER_CODE",
        "QTY_ORDERED",
        "SETUP_HRS",
        "RUN_HRS",
        "DUE_DT",
        "NOTES",
    ]
    rows = (
        [r.order, r.step, f"{r.centre:<10}", r.quantity, r.setup / 60, r.run / 60, f"{r.due:%d-%b-%y}".upper(), "NULL"]
        for r in MIXED
    )
    return text([header, ["-" * len(name) for name in header], *rows, [], [f"({len(ROWS)} rows affected)"]])


@export(".csv")
def midrange_file_with_named_columns():
    named = [
        ["column", f"{ours}={theirs}"]
        for ours, theirs in zip(
            ("job", "step", "machine", "quantity", "time_per_piece", "setup", "due"),
            ("WLDOCO", "WLOPSQ", "WLMCU", "WLUORG", "WLRUNM", "WLSETL", "WLDRQJ"),
        )
    ]
    rows = ([r.order, r.step, r.centre, r.quantity, r.run, r.setup, f"{r.due:%Y%m%d}"] for r in MIXED)
    return text([*named, [line[1].partition("=")[2] for line in named], *rows], ";")


@export(".xlsx")
def orders_with_their_lines_below():
    rows = [
        [
            "Manufacturing Order",
            "Product",
            "Quantity To Produce",
            "Due Date",
            "Operation",
            "Work Center",
            "Expected Duration",
        ]
    ]
    for first, *rest in BY_ORDER:
        rows.append([first.order, first.part, first.quantity, first.due, "cut", first.centre, first.total])
        rows += ([None] * 4 + ["work", r.centre, r.total] for r in rest)
    return xlsx({"Sheet1": rows})


@export(".xls")
def saved_search_as_xml():
    def cell(value):
        kind = "Number" if isinstance(value, int | float) else "DateTime" if isinstance(value, date) else "String"
        return f'<Cell><Data ss:Type="{kind}">{value}{"T00:00:00.000" * (kind == "DateTime")}</Data></Cell>'

    header = [
        "Work Order",
        "Operation Sequence",
        "Manufacturing Work Center",
        "Input Quantity",
        "Setup Time (Min)",
        "Run Rate (Min/Unit)",
        "Due Date",
    ]
    rows = [header, *([r.order, r.step, r.centre, r.quantity, r.setup, r.run, r.due] for r in MIXED)]
    table = "".join(f"<Row>{''.join(map(cell, row))}</Row>\n" for row in rows)
    sheet = f'<Worksheet ss:Name="Results"><Table>{table}</Table></Worksheet>'
    return f'<?xml version="1.0"?>\n<Workbook>{sheet}</Workbook>'.encode()


@export(".xls")
def web_report_as_html():
    lines = ["<tr><th>Job #<th>Due<th>Make Qty<th>Step<th>Work Ctr<th>Setup&nbsp;(min)<th>Cycle (sec)</tr>"]
    for rows in BY_ORDER:
        shared = "".join(
            f'<td rowspan="{len(rows)}">{cell}</td>'
            for cell in (rows[0].order, f"{rows[0].due:%b %d, %Y}", rows[0].quantity)
        )
        lines += (
            f"<tr>{shared * (r is rows[0])}<td>OP{r.step}<td><b>{r.centre}</b><td>{r.setup}<td>{r.run * 60:g}</tr>"
            for r in rows
        )
    return (
        f"<html><style>td {{}}</style><table><tr><td>Open jobs</table><table>{''.join(lines)}</table></html>".encode()
    )


@export(".xls")
def grouped_report_with_subtotals_and_pages():
    header = ["Job", "Seq", "Work Center", "Qty", "Setup Hrs", "Run Hrs/Pc", "Due Date"]
    rows = [["Open job report"], [], header]
    for page, group in enumerate(BY_ORDER, 1):
        rows.append([group[0].order, None, None, group[0].quantity, None, None, group[0].due])
        rows += ([None, r.step, r.centre, None, r.setup / 60, r.run / 60] for r in group)
        rows += [
            [f"Total for {group[0].order}", None, None, None, sum(r.setup for r in group) / 60],
            [f"Page {page} of 3"],
            ["Open job report"],
            header,
        ]
    return xls({"Report": [*rows, ["Grand Total:", None, None, 1228, 4.5], ["*** End of report ***"]]})


@export(".xlsx")
def orders_and_routings_apart():
    routings = (
        [part, step, centre, setup, run] for part in ROUTES for step, centre, run, setup in reversed(ROUTES[part])
    )
    return xlsx(
        {
            "Open orders": [["Order No", "Item No", "Order Qty", "Delivery Date"], *ORDERS, ["Total", None, 1228]],
            "Routings": [
                ["Item No", "Op No", "Work Centre", "Setup", "Unit time"],
                *routings,
                ["Bolt", 10, "Saw", 1, 1],
            ],
            "Customers": [["Customer", "City"], ["Acme", "Leeds"]],
        }
    )


@export(".xlsx")
def header_in_two_merged_rows():
    rows = [
        ["Order", "Step", "Machine", "Qty", "Time (h)", None, "Due"],
        [None, None, None, None, "Setup", "Run", None],
    ]
    rows += ([r.order, r.step, r.centre, r.quantity, r.setup / 60, r.run / 60, r.due] for r in ROWS)
    merged = [f"{column}{a}:{column}{b}" for column in "ADG" for a, b in ((3, 5), (6, 7), (8, 10))]
    return xlsx({"Week 10": rows}, [*merged, "E1:F1", *(f"{column}1:{column}2" for column in "ABCDG")])


@export(".xlsx")
def a_row_for_each_order():
    header = [
        "Order",
        "Qty",
        "Due",
        *(f"Op {n} {what}" for n in (1, 2, 3) for what in ("machine", "setup", "run time (min)")),
    ]
    rows = (
        [g[0].order, g[0].quantity, serial(g[0].due), *(cell for r in g for cell in (r.centre, r.setup, r.run))]
        for g in BY_ORDER
    )
    return xlsx({"Plan": [header, *rows]})


@export(".csv")
def french():
    header = [
        "N° OF",
        "Référence",
        "Phase",
        "Poste de charge",
        "Qté",
        "Tps de réglage (h)",
        "Temps unitaire (min)",
        "Date de livraison",
    ]
    rows = (
        [
            r.order,
            r.part,
            r.step,
            r.centre,
            f"{r.quantity:,}".replace(",", "\xa0"),
            comma(r.setup / 60),
            comma(r.run),
            f"{r.due:%d/%m/%Y}",
        ]
        for r in MIXED
    )
    return text([header, *rows, ["Total général", "", "", "", "", "4,5", "", ""]], ";", "cp1252")


@export(".ods")
def spanish():
    header = [
        "Nº de orden",
        "Artículo",
        "Operación",
        "Centro de trabajo",
        "Cantidad",
        "Tiempo de preparación",
        "Tiempo por pieza",
        "Fecha de entrega",
    ]
    rows = (
        [r.order, r.part, r.step, r.centre, r.quantity, timedelta(minutes=r.setup), timedelta(minutes=r.run), r.due]
        for r in MIXED
    )
    return ods({"Hoja1": [header, *rows]})


@export(".csv")
def italian():
    months = {3: "marzo", 4: "aprile"}
    header = [
        "Commessa",
        "Cod. articolo",
        "Fase",
        "Centro di lavoro",
        "Q.tà",
        "Attrezzaggio (ore)",
        "Tempo ciclo (sec)",
        "Data consegna",
    ]
    rows = (
        [
            r.order,
            r.part,
            f"F{r.step}",
            r.centre,
            r.quantity,
            comma(r.setup / 60),
            comma(60 * r.run),
            f"{r.due.day} {months[r.due.month]} 2027",
        ]
        for r in MIXED
    )
    return text([header, *rows], ";", "utf-8-sig")


@export(".xlsx")
def portuguese():
    header = [
        "Ordem de Produção",
        "Produto",
        "Seq.",
        "Máquina",
        "Qtde",
        "Tempo de Setup",
        "Tempo Unitário",
        "Data de Entrega",
    ]
    rows = (
        [r.order, r.part, r.step, r.centre, f"{r.quantity} pç", r.setup / 60, r.run, f"{r.due:%d/%m/%Y}"] for r in MIXED
    )
    return xlsx({"Planilha1": [header, [None, None, None, None, None, "horas", "min", None], *rows]})


@export(".csv")
def dutch():
    header = [
        "Ordernummer",
        "Artikelnr.",
        "Bewerkingsnr",
        "Werkplek",
        "Aantal",
        "Insteltijd (uur)",
        "Tijd per stuk (min)",
        "Leverdatum",
    ]
    rows = (
        [r.order, r.part, r.step, r.centre, r.quantity, comma(r.setup / 60), comma(r.run), f"{r.due:%d-%m-%Y}"]
        for r in MIXED
    )
    return text([["sep=", ""], header, *rows, ["Eindtotaal", "", "", "", 2484]], ";")


@export(".csv")
def chinese():
    rows = (
        [r.order, r.step, r.centre, r.quantity, r.run, r.setup, f"{r.due.year}年{r.due.month}月{r.due.day}日"]
        for r in MIXED
    )
    return text([["工单", "工序", "设备", "数量", "单件工时(分钟)", "准备时间", "交期"], *rows], encoding="gbk")


@export(".csv")
def totals_beside_their_parts():
    header = [
        "",
        "job_id",
        "op_seq",
        "resource_id",
        "qty",
        "setup_min",
        "cycle_time_s",
        "total_time_min",
        "due_date",
        "created_at",
    ]
    rows = (
        [
            n,
            r.order,
            r.step,
            r.centre,
            float(r.quantity),
            r.setup,
            r.run * 60,
            r.total,
            f"{r.due} 00:00:00",
            "2027-01-04T08:00:00Z",
        ]
        for n, r in enumerate(MIXED)
    )
    return text([header, *rows])


@export(".xlsx")
def lot_times_as_hours_and_minutes():
    def formatted(book):
        for cell in book.active["E"]:
            cell.number_format = "h:mm"

    rows = ([r.order, f"{r.step:03}-A", r.centre, r.quantity, r.total / 1440, r.due] for r in MIXED)
    return xlsx({"Data": [["W/O", "Op #", "M/C", "Qty", "Duration (hh:mm)", "Need by"], *rows]}, change=formatted)
