"""`fastjss sweep`."""

from typing import Any

import click

from fastjss.cli import options
from fastjss.cli.commands.campaign import is_toml, merge_arguments, parse_values, print_campaign, run_options
from fastjss.cli.reading import explain_tables

_CHANGES = {
    "set": "Set the numbers at PATH to each value.",
    "scale": "Multiply them by each value.",
    "shift": "Add each value to them.",
    "move": "Set the first to each value; the others keep their distance.",
}
_change_options = options.combined(
    *(click.option(f"--{kind}", multiple=True, metavar="PATH=VALUES", help=help) for kind, help in _CHANGES.items())
)


@click.command()
@click.argument("file")
@_change_options
@click.option("--tightness", metavar="VALUES", help="Make each job due at each multiple of its work.")
@click.option("--time-range", metavar="VALUES", help="Let compressible times vary by each share, as in 0,0.1,0.2.")
@click.option("--outage", multiple=True, metavar="M1,M2", help="Also try with these machines out. May be repeated.")
@click.option("--one-at-a-time", is_flag=True, default=None, help="Vary each axis alone, not the whole grid.")
@run_options
def command(file: str, quiet: bool, **given: Any) -> None:
    """Solve a problem again for each value of a parameter; tabulate and plot each objective term.

    FILE is a problem, or a TOML file that describes the sweep; options override it. VALUES are A,B,C or FROM:TO[:STEP].
    PATH follows the JSON format, with names or indexes for list entries, * for all and | between alternatives:

    \b
      fastjss sweep periodic-1 --move 'downtime.0.start|end=8:17' --time-limit 1 --out first-stop
      fastjss sweep plant.json --scale 'jobs.*.operations.*.duration=0.9,1,1.1' --out speed
    """
    from fastjss.campaign.sweeps.sweep import run_sweep

    vary = _axes(given)
    given |= {"vary": vary or None, "problem": None if is_toml(file) else file}
    arguments = merge_arguments(run_sweep, file if is_toml(file) else None, given)
    if "problem" not in arguments:
        raise click.UsageError(f"{file} names no problem.")
    explain_tables([arguments["problem"]], arguments, quiet)
    print_campaign(run_sweep(**{"vary": {}, **arguments}, progress=not quiet), quiet)


def _axes(given: dict[str, Any]) -> dict[str, Any]:
    """Take the options that vary something out of `given`."""
    axes: dict[str, Any] = {}
    for kind in _CHANGES:
        for text in given.pop(kind):
            path, equals, listed = text.rpartition("=")
            if not (path and equals):
                raise click.BadParameter(f"{text!r} is not PATH=VALUES.", param_hint=f"--{kind}")
            axes[path if kind in ("set", "move") else f"{kind} {path}"] = {"path": path, kind: _values(listed)}
    for kind in "tightness", "time_range":
        if (text := given.pop(kind)) is not None:
            axes[kind] = {kind: _values(text)}
    if outages := given.pop("outage"):
        axes["outage"] = {"outage": [[], *([name.strip() for name in text.split(",")] for text in outages)]}
    return axes


def _values(text: str) -> list[Any] | dict[str, Any]:
    if text.count(":") in (1, 2) and "," not in text:
        return dict(zip(("from", "to", "step"), parse_values(text.replace(":", ","))))
    return parse_values(text)
