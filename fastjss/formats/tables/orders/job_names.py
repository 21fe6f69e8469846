"""Jobs that two columns name together, such as an order and its line."""

from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.sheet import Sheet
from fastjss.formats.words.spelling import folded


def join_job_columns(sheet: Sheet) -> None:
    """Give the jobs names such as 4711/2, where the user has asked for job=Order+Line."""
    position = {folded(cells.text(cell)): at for at, cell in enumerate(sheet.headers)}
    parts = [position[header] for header in sheet.layout.job_parts if header in position]
    if len(parts) < 2 or "job" not in sheet:
        return
    names, above = [], [""] * len(parts)
    for row in zip(*map(sheet.cells_at, parts)):
        texts = list(map(cells.text, row))
        first = next((at for at, text in enumerate(texts) if text), len(parts))
        above[first:] = texts[first:]  # an empty cell continues the order above
        names.append("/".join(filter(None, above)) if any(texts) else "")
    sheet.replace("job", names)
    for at in parts:
        sheet.unused.pop(at, None)
    sheet.log.fact(f"Jobs are named by {' and '.join(repr(cells.text(sheet.headers[at])) for at in parts)} together.")


def repeats_steps(sheet: Sheet, at: int) -> bool:
    """Whether each entry of a column has a route of its own: within a job, two of them share several steps."""
    if "step" not in sheet:
        return False
    owner, shared, job = dict[tuple[str, str], str](), dict[tuple[str, str, str], str](), ""
    for name, step, entry in zip(sheet.texts("job"), sheet.texts("step"), map(cells.text, sheet.cells_at(at))):
        job = name or job
        other = owner.setdefault((job, step), entry) if entry and step else entry
        if other != entry and shared.setdefault((job, other, entry), step) != step:
            return True
    return False
