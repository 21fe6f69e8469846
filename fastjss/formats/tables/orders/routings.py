"""Orders on one sheet and a route for each part on another, as ERP systems keep them."""

from fastjss.formats.io.limits import MAX_OPERATIONS
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.rows import is_total
from fastjss.formats.tables.parsing.sheet import Sheet
from fastjss.formats.words.spelling import folded


def join_orders(routes: Sheet, orders: Sheet) -> None:
    """If the routes go by a column of the orders other than the job, give each order a copy of its route."""
    rows_of: dict[str, list[int]] = {}
    owner = ""
    for row, name in enumerate(routes.parsed("job", lambda cell: folded(cells.text(cell)))):
        owner = name or owner
        rows_of.setdefault(owner, []).append(row)
    jobs = orders.texts("job")
    totals = {row for row, job in enumerate(jobs) if is_total(job) and folded(job) not in rows_of}
    totals |= {
        row for row, job in enumerate(jobs) if not job and any(map(is_total, orders.grid.rows[orders.lines[row]]))
    }
    orders.skipped += [orders.lines[row] for row in totals]
    orders.keep([row for row in range(len(orders)) if row not in totals])

    def matches(at: int) -> int:
        return len(rows_of.keys() & map(folded, orders.names_at(at)))

    own = orders.positions["job"]
    at = max([own, *orders.unused, *(orders.positions[name] for name in ("family",) if name in orders)], key=matches)
    if at == own or (matches(own) and routes.header("job").keys == orders.header("job").keys):
        return
    title, parts = cells.text(orders.headers[at]), [cells.text(cell) for cell in orders.cells_at(at)]
    copies = [rows_of.get(folded(part), []) if part else [] for part in parts]
    if sum(map(len, copies)) > MAX_OPERATIONS:
        orders.report_header(at, f"these orders have more operations than the limit of {MAX_OPERATIONS:,}")
        return
    for row, part in enumerate(parts):
        if not copies[row]:
            orders.report(row, "job", f"the sheet {routes.grid.title} has no route for {title} {quote(part)}")
    routes.keep([row for rows in copies for row in rows])
    routes.replace("job", [job for job, rows in zip(orders.column("job"), copies) for _ in rows])
    orders.unused.update({at: None} if at in orders.unused else {})
    routes.log.fact(f"Each order follows the route of its {quote(title)} on the sheet {quote(routes.grid.title)}.")
