"""Showing progress, and keeping the solvers' own output out of ours."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def progress_reports(activity: str) -> Iterator[Callable[..., None]]:
    """Yield `report(done, total, message="")`, which shows progress on standard error.

    A terminal gets a bar. A log gets one line for each tenth of the work.
    """
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console, tenths = Console(stderr=True, highlight=False, markup=False), set()
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    task = bar.add_task(activity, total=None)

    def report(done: int, total: int, message: str = "") -> None:
        bar.update(task, completed=done, total=total)
        if message or (not console.is_terminal and 10 * done // total not in tenths):
            tenths.add(10 * done // total)
            console.print(f"{activity}: {done:,} of {total:,}{message and ', '}{message}")

    with bar if console.is_terminal else contextlib.nullcontext():
        yield report


@contextlib.contextmanager
def solvers_silenced() -> Iterator[None]:
    """Send standard output to standard error during the block, since HiGHS can print from C."""
    sys.stdout.flush()
    original = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(original, 1)
        os.close(original)
