"""The columns that each sheet may have, and the other words that people use for them."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from fastjss.formats.spec.dates import unit_named


class Layout(NamedTuple):
    """A kind of sheet: its `columns`, each with its synonyms, and the columns that it cannot do without."""

    columns: Mapping[str, str]
    required: tuple[str, ...]
    titles: str = ""

    def meanings(self, header: object) -> list[str]:
        """The columns that a header may stand for, likeliest first."""
        key = heading(header)[0]
        if not key:
            return []
        exact = [name for name in self.columns if squeezed(name) == key]
        return exact + [name for name, synonyms in self.columns.items() if key in synonyms.split()]


def _plain(names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), "")


_JOB = "order workorder wo productionorder manufacturingorder shoporder batch lot project product part item auftrag"
_MACHINE = "resource workcenter workcentre wc workstation station equipment mach mc line maschine"
_LENGTH = "time length processingtime processtime proctime processing runtime operationtime optime worktime cycletime"
_START, _END = "from begin starttime startdate starts", "to until finish endtime enddate finishtime ends"
_RESUMABLE = "resume canpause pause pausable"
_JOB_FIELDS = {
    "release": "releasedate releasetime released ready readytime readydate earlieststart arrival arrivaltime available",
    "due": "duedate duetime dueby delivery deliverydate needby promised promiseddate liefertermin",
    "deadline": "harddeadline latestend latestfinish",
    "weight": "priority importance jobweight",
    "family": "productfamily setupfamily producttype productgroup product group",
    **_plain("earliness_cost tardiness_cost"),
}

LAYOUTS = {
    "operations": Layout(
        {
            "job": f"{_JOB} name task",
            "machine": _MACHINE,
            "duration": f"{_LENGTH} dur pt hours hrs minutes mins min seconds days dauer",
            "step": "sequence seq position pos routestep operationsequence opseq stage",
            "operation": "op task activity name",
            **_JOB_FIELDS,
            **_plain("operation_name operation_family fixed_start cost penalty idle_setup"),
            **_plain("min_duration rate tooling exponent"),
        },
        ("job", "machine", "duration"),
        "operation routes routings routing steps tasks",
    ),
    "jobs": Layout({"job": f"{_JOB} name", **_JOB_FIELDS}, ("job",), "job orders workorders"),
    "machines": Layout(
        {
            "machine": f"{_MACHINE} name",
            **_plain("initial_family capacity economics switch_on_times min_on_time switch_on_cost on_cost"),
            **_plain("operation_cost setup_cost maintenance_cost idle_cost"),
            **_plain("max_idle_count max_idle_length max_idle_total"),
            **_plain("preferred_on_time on_time_over_cost on_time_under_cost"),
            **_plain("preferred_setups setups_over_cost setups_under_cost weibull_scale weibull_shape repair_rate"),
        },
        ("machine",),
        "machine resources workcenters workcentres",
    ),
    "shifts": Layout(
        {"machine": _MACHINE, "days": "day weekday weekdays", "start": _START, "end": _END, "resumable": _RESUMABLE},
        ("days", "start", "end"),
        "shift workinghours hours calendar",
    ),
    "holidays": Layout(
        {"machine": _MACHINE, "date": f"day {_START}", "until": f"end {_END}", "resumable": _RESUMABLE},
        ("date",),
        "holiday",
    ),
    "downtime": Layout(
        {"machine": _MACHINE, "start": _START, "end": _END, "every": "period repeat", "resumable": _RESUMABLE},
        ("start",),
        "downtimes outages stops",
    ),
    "maintenance": Layout(
        {
            "machine": _MACHINE,
            "duration": _LENGTH,
            "earliest": "earlieststart",
            "latest": "lateststart",
            "preferred": "preferredstart",
            **_plain("early_cost late_cost skip_if_finished"),
        },
        ("machine", "duration", "earliest", "latest"),
    ),
    "setups": Layout(
        {"machine": _MACHINE, "from": "fromfamily", "to": "tofamily", "time": "duration setup setuptime changeover"},
        ("from", "to", "time"),
        "setup setuptimes changeovers",
    ),
}
PLAN = Layout(
    {
        "job": "",
        "index": "",
        "machine": _MACHINE,
        "start": _START,
        "end": _END,
        **_plain("setup_start setup_end kind"),
    },
    ("job", "index", "machine", "start", "end"),
)
SETTINGS = {"name": "name", "start": "start", "timeunit": "time_unit", "objective": "objective", "timing": "timing"}
SETTINGS |= {"startdate": "start", "planstart": "start", "unitoftime": "time_unit"}
_REMARKS = {"note", "comment", "remark", "description", "customer", "client", "reason", "info", "name", "shift", "id"}
_REMARKS |= {"holiday", "part", "item", "no", "nr", "row", "index", "colour", "color"}


def squeezed(text: object) -> str:
    """A header or title without letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(text)).casefold())


@lru_cache(4096)
def heading(header: object) -> tuple[str, str | None]:
    """The key of a header such as "Job No." or "Duration (min)", and the time unit that it names."""
    text = str(header).strip()[:200]
    if text.startswith("#"):
        return "", None
    aside = re.search(r"[(\[]([^()\[\]]*)[)\]]", text)
    words = re.findall(r"[^\W_]+", text.replace(aside[0], " ") if aside else text)
    unit = unit_named(aside[1].removeprefix("in ")) if aside else None
    if words and not unit and (unit := unit_named(words[-1])) and len(words) > 1:
        words = words[: -2 if words[-2].lower() == "in" else -1]
    key = squeezed("".join(words))
    stem = re.sub("(?:id|no|nr|num|number|name|code)$", "", key)
    named = stem in f"job machine step sequence op {_JOB} {_MACHINE}".split() or (stem in ("operation", "task"))
    return (stem if named and key != "operationname" else key), unit


def is_remark(header: object) -> bool:
    """Whether a column is there for people only."""
    text = str(header).strip()
    key = squeezed(text)
    described = key.removesuffix("s") in _REMARKS or key.endswith("description") or key.startswith("customer")
    return described or text.startswith(("#", "Unnamed: "))
