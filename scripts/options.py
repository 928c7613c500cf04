"""Flags that several commands share."""

import argparse
import json
from typing import Any


def name_and_value(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    try:
        value = json.loads(value.lower() if value.isalpha() else value)
    except ValueError:
        value = value.strip()
    return name.strip().replace("-", "_"), value


def add_generator_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--num-jobs", type=int, metavar="N", help="jobs in a generated instance")
    parser.add_argument("--num-machines", type=int, metavar="M", help="its machines")
    parser.add_argument(
        "--set",
        type=name_and_value,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="any other generator setting; `sched-env list` shows them",
    )


def generator_settings(options: argparse.Namespace) -> dict[str, Any]:
    sizes = {"num_jobs": options.num_jobs, "num_machines": options.num_machines}
    return {name: size for name, size in sizes.items() if size is not None} | dict(options.set)


def progress_bar() -> Any:
    """A bar on standard error that leaves nothing behind."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    return Progress(
        *columns,
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    )
