"""The `fastjss` command. Each subcommand is the click command `command` in the module of its name."""

import atexit
import gc
import io
import sys
from importlib import import_module
from typing import Any, NoReturn

import click

from fastjss.cli.console import INTERRUPTED, print_note
from fastjss.cli.signals import on_stop_signals, raise_interrupt
from fastjss.model.errors import FastjssError, unknown
from fastjss.version import __version__

# The summaries stand here so that --help imports no command.
COMMANDS = {
    "solve": "Find a schedule; write plans, charts and reports.",
    "check": "Say how a problem is read, or check a schedule against its rules.",
    "retime": "Follow the edits in a plan, and time the rest again.",
    "template": "Write an example workbook to fill in.",
    "convert": "Write a problem in another format.",
    "reschedule": "Repair a running plan after a breakdown or a change.",
    "explain": "Say why an order is late, or rank the bottlenecks.",
    "promise": "Say when an order can be promised, and who would slip.",
    "suggest": "Rank extra shifts and machines by what they would gain.",
    "pareto": "Find the trade-offs between two or three objective terms.",
    "predict": "Plan ahead for expected breakdowns.",
    "simulate": "Play a plan through random breakdowns.",
    "sweep": "Solve a problem again for each value of a parameter.",
    "campaign": "Compare methods over many instances and seeds.",
    "list": "List the bundled instances, or the methods and their parameters.",
    "compile": "Compile everything now, so that no later run waits.",
}


class Commands(click.Group):
    """Loads a command when it is called, and turns every expected failure into a message and an exit status."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in COMMANDS:
            return import_module(f"fastjss.cli.commands.{cmd_name}").command
        if not ctx.resilient_parsing and not cmd_name.startswith("-"):
            ctx.fail(unknown("command", cmd_name, COMMANDS))
        return None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([*COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> Any:
        for stream in sys.stdout, sys.stderr:
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")  # a name that the terminal cannot encode is no error
        try:
            with on_stop_signals(raise_interrupt):
                return super().invoke(ctx)
        except FastjssError as error:
            _exit_with(f"Error: {error}", error.exit_status)
        except (KeyboardInterrupt, click.Abort):
            _exit_with("Interrupted.", INTERRUPTED)
        except MemoryError:
            _exit_with("Error: there is not enough memory for this problem", FastjssError.exit_status)
        except BrokenPipeError:
            raise  # click ends quietly when a reader such as `head` has had enough
        except OSError as error:
            cause = f"{error.filename}: {error.strerror}" if error.filename else error
            _exit_with(f"Error: {cause}", FastjssError.exit_status)


def _exit_with(message: str, status: int) -> NoReturn:
    print_note(message)
    raise click.exceptions.Exit(status)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="fastjss", message="%(prog)s %(version)s")
def main() -> None:
    """A fast job shop optimizer. Try: fastjss solve la01 --out plan.html

    Exit status: 0 done; 1 `check` found a broken rule; 2 bad input or usage; 3 no feasible schedule found; 4 some runs
    of a campaign failed; 130 interrupted, with the best schedule so far written.
    """
    atexit.register(gc.freeze)  # collecting Numba's objects on the way out would add a fifth of a second
