"""`fastjss compile`."""

import click

from fastjss.cli import options
from fastjss.cli.console import INTERRUPTED, print_note, print_result
from fastjss.cli.monitor import SearchMonitor


@click.command("compile")
@options.quiet
def command(quiet: bool) -> None:
    """Compile the code for every method and kind of problem, so that no later run waits.

    Without this, a run compiles what it needs the first time. FASTJSS_CACHE names the folder that keeps the result.
    """
    from fastjss.fronts.precompile import compile_fronts
    from fastjss.kernels.runtime.cache import cache_folder, compile_clock
    from fastjss.model.errors import InputError
    from fastjss.replanning.precompile import compile_replanning
    from fastjss.search.precompile import compile_all

    folder = cache_folder()
    if folder is None:
        raise InputError("no folder for compiled code is writable; name one in the environment variable FASTJSS_CACHE")
    if not quiet:
        print_note(f"Compiling into {folder}. The first time, this takes some minutes.")
    monitor = SearchMonitor(quiet=True)
    monitor.run(compile_all)
    if not monitor.interrupted:
        monitor.run(compile_replanning)
    if not monitor.interrupted:
        monitor.run(compile_fronts)
    if not quiet:
        print_result(
            f"Compiled in {compile_clock.seconds:.0f} s." if compile_clock.seconds else "All is compiled already."
        )
    if monitor.interrupted:
        raise click.exceptions.Exit(INTERRUPTED)
