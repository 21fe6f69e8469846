"""A fast job shop optimizer.

>>> import fastjss
>>> fastjss.solve(fastjss.read("ft06"), evaluations=20_000).objective
55.0
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fastjss.model.notebook import SVG_RENDERERS as _SVG_RENDERERS
from fastjss.version import __version__ as __version__

if TYPE_CHECKING:
    from fastjss.api import improve, solve, solve_many
    from fastjss.campaign.comparison import run_campaign
    from fastjss.campaign.results import Campaign
    from fastjss.campaign.sweeps.sweep import run_sweep
    from fastjss.formats.building.builder import Builder
    from fastjss.formats.json.dicts import from_dict, to_dict
    from fastjss.formats.reading import read, read_schedule
    from fastjss.formats.spec.factories import factory
    from fastjss.formats.spec.generate import from_matrices, taillard
    from fastjss.formats.tables.frames import from_table
    from fastjss.formats.tables.to_frames import to_frame, to_frames
    from fastjss.fronts.front import Front, pareto
    from fastjss.model.checking.check import Verdict, check
    from fastjss.model.errors import FastjssError, InfeasibleError, InputError
    from fastjss.model.problem import Problem
    from fastjss.model.schedule import Schedule
    from fastjss.questions.explanation import explain
    from fastjss.questions.promising import promise
    from fastjss.questions.suggesting import suggest
    from fastjss.replanning.prediction import predict
    from fastjss.replanning.rescheduling import reschedule
    from fastjss.replanning.robust import Robust
    from fastjss.replanning.simulation import simulate
    from fastjss.report.gantt import gantt
    from fastjss.report.output import write
    from fastjss.search.decoding.decoder import Decoder
    from fastjss.search.result import Progress, Result
    from fastjss.search.seeding.seeds import dispatch, seeds


__all__ = [
    "Builder",
    "Campaign",
    "Decoder",
    "FastjssError",
    "Front",
    "InfeasibleError",
    "InputError",
    "Problem",
    "Progress",
    "Result",
    "Robust",
    "Schedule",
    "Verdict",
    "check",
    "dispatch",
    "explain",
    "factory",
    "from_dict",
    "from_matrices",
    "from_table",
    "gantt",
    "improve",
    "pareto",
    "predict",
    "promise",
    "read",
    "read_schedule",
    "reschedule",
    "run_campaign",
    "run_sweep",
    "seeds",
    "simulate",
    "solve",
    "solve_many",
    "suggest",
    "taillard",
    "to_dict",
    "to_frame",
    "to_frames",
    "write",
]

# Names load on first use, so that importing the package does not import Numba.
_HOMES = {
    "Builder": "formats.building.builder",
    "Campaign": "campaign.results",
    "Decoder": "search.decoding.decoder",
    "FastjssError": "model.errors",
    "Front": "fronts.front",
    "InfeasibleError": "model.errors",
    "InputError": "model.errors",
    "Problem": "model.problem",
    "Progress": "search.result",
    "Result": "search.result",
    "Robust": "replanning.robust",
    "Schedule": "model.schedule",
    "Verdict": "model.checking.check",
    "check": "model.checking.check",
    "dispatch": "search.seeding.seeds",
    "explain": "questions.explanation",
    "factory": "formats.spec.factories",
    "from_dict": "formats.json.dicts",
    "from_matrices": "formats.spec.generate",
    "from_table": "formats.tables.frames",
    "gantt": "report.gantt",
    "pareto": "fronts.front",
    "predict": "replanning.prediction",
    "promise": "questions.promising",
    "read": "formats.reading",
    "read_schedule": "formats.reading",
    "reschedule": "replanning.rescheduling",
    "run_campaign": "campaign.comparison",
    "run_sweep": "campaign.sweeps.sweep",
    "seeds": "search.seeding.seeds",
    "simulate": "replanning.simulation",
    "improve": "api",
    "solve": "api",
    "solve_many": "api",
    "suggest": "questions.suggesting",
    "taillard": "formats.spec.generate",
    "to_dict": "formats.json.dicts",
    "to_frame": "formats.tables.to_frames",
    "to_frames": "formats.tables.to_frames",
    "write": "report.output",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fastjss' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"fastjss.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


_SVG_RENDERERS["schedule"] = lambda schedule: __getattr__("gantt")(schedule)._repr_svg_()
