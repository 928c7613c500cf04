"""Flags and terminal output that several commands share."""

import argparse
import contextlib
import json
import os
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from _sched_env_scripts.parsing import ByName

if TYPE_CHECKING:
    from sched_env import Instance


def name_and_value(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    try:
        value = json.loads(value.lower() if value.isalpha() else value)
    except ValueError:
        value = value.strip()
    return name.strip().replace("-", "_"), value


def add_generator_flags(parser: argparse.ArgumentParser, jobs: Any = int) -> None:
    parser.add_argument("--num-jobs", type=jobs, metavar="N", help="jobs in a generated instance")
    parser.add_argument("--num-machines", type=int, metavar="M", help="its machines")
    parser.add_argument(
        "--set",
        type=name_and_value,
        action=ByName,
        default={},
        metavar="NAME=VALUE",
        help="any other generator setting; `sched-env list` shows them",
    )


def generator_settings(options: argparse.Namespace, **flags: object) -> dict[str, Any]:
    """Return the settings of `--set`, of the flags for sizes, and of any further `flags`."""
    from sched_env import SchedEnvError

    if clash := {"problem", "seed"} & set(options.set):
        raise SchedEnvError(f"use --{min(clash)}: it is not a generator setting")
    flags = {"num_jobs": options.num_jobs, "num_machines": options.num_machines} | flags
    given = {name: value for name, value in flags.items() if value is not None}
    for name, value in given.items():
        if options.set.get(name, value) != value:
            raise SchedEnvError(
                f"--{name.replace('_', '-')} and --set {name} have different values; give only one"
            )
    return given | options.set


def instances_and_settings(
    options: argparse.Namespace, problem: str | None
) -> tuple[list["Instance"], dict[str, Any]]:
    """Return the instances in `--files`, if it is given, and the generator's settings."""
    from sched_env import SchedEnvError
    from sched_env.files.loading import load_all
    from sched_env.files.source import shared_out

    keywords = file_settings(options)
    if not options.files:
        if set(keywords) - {"objective"}:
            raise SchedEnvError(
                "shop flags describe --files; for generated instances use --num-machines and --set"
            )
        return [], generator_settings(options, **keywords)
    instances = []
    for path, own in zip(options.files, shared_out(keywords, options.files), strict=True):
        # A folder shares the flags out among its own files.
        instances += load_all(path, problem, **(keywords if os.path.isdir(path) else own))
    return instances, generator_settings(options)


@contextlib.contextmanager
def progress_reports(activity: str) -> Iterator[Callable[..., None]]:
    """`report(done, total, message)` on standard error: a bar, or in a log a line a tenth."""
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


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def column_and_header(text: str) -> tuple[str, str]:
    column, equals, header = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=HEADER")
    return column.strip().replace("-", "_"), header.strip()


def row_numbers(text: str) -> list[int]:
    return [] if text == "none" else [int(number) for number in names(text)]


def count_or_names(text: str) -> int | str:
    return int(text) if text.strip().lstrip("-").isdecimal() else text


_FILE_FLAGS: dict[str, dict[str, Any]] = {
    "machines": {"type": count_or_names, "metavar": "M", "help": "3 or, in the shops, Lathe,Mill"},
    "objective": {
        "metavar": "O",
        "help": "shops: completion, flow, tardiness, late_jobs, makespan, setup, machines, or a "
        "mix such as tardiness=1,setup=0.5; flow_shop: completion (default) or makespan; "
        "group_deterioration: completion (default) or waiting",
    },
    "speeds": {"metavar": "V,V", "help": "shops: a job takes its time over its machine's speed"},
    "setup": {"metavar": "T", "help": "shops: between any two families"},
    "setups": {"metavar": "FILE", "help": "shops: a matrix, from a row's family to a column's"},
    "stops": {"metavar": "FILE", "help": "shops: a table of machine, from and to"},
    "breakdowns": {"metavar": "FILE", "help": "dynamic_shop: the same, for unplanned stops"},
    "resumable": {"action": "store_const", "const": True, "help": "work may pause over a stop"},
    "begin": {"metavar": "DATE", "help": "shops: time 0 on the clock, as in '2026-12-21 08:00'"},
    "time_unit": {"metavar": "U", "help": "shops: minutes, hours (default with --begin) or days"},
    "shifts": {"metavar": "S", "help": "shops: 'Mon-Fri 08:00-12:00,13:00-17:00; Sat 22:00-06:00'"},
    "uptime": {"type": float, "metavar": "T", "help": "periodic_maintenance"},
    "downtime": {"type": float, "metavar": "T", "help": "periodic_maintenance"},
    "window": {"type": float, "nargs": 2, "metavar": ("S", "F"), "help": "unavailability"},
    "alpha": {"type": float, "metavar": "A", "help": "parallel_tardiness: the weight of tardiness"},
    "start_time": {"type": float, "metavar": "T", "help": "group_deterioration; default 1"},
    "exponent": {"type": float, "metavar": "K", "help": "group_deterioration; default 1"},
    "machine_columns": {"type": names, "metavar": "A,B", "help": "of times, in order"},
    "column": {
        "type": column_and_header,
        "action": ByName,
        "metavar": "NAME=HEADER",
        "help": "such as due_date=Promised, or due_date=#3 for the third column",
    },
    "layout": {"metavar": "L", "help": "job-rows, job-columns, or a published format's name"},
    "header_row": {"type": int, "metavar": "N", "help": "from 1, or 0 if there is none"},
    "skip": {"type": row_numbers, "metavar": "N,N", "help": "the rows that hold no job, or none"},
    "jobs_each": {"type": int, "metavar": "N", "help": "in OR-Library's weighted tardiness lists"},
    "date_order": {"metavar": "D", "help": "day-first, month-first or year-first, if in doubt"},
    "sheet": {"metavar": "NAME", "help": "of a workbook with several tables"},
    "encoding": {"metavar": "E", "help": "where it cannot be told, such as cp1251"},
    "decimal": {"metavar": "MARK", "help": "'.' or ',', where a number could mean either"},
}


def add_file_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the shop and the file, for job tables")
    for name, details in _FILE_FLAGS.items():
        group.add_argument(f"--{name.replace('_', '-')}", **details)


def file_settings(options: argparse.Namespace) -> dict[str, Any]:
    given = {name: value for name in _FILE_FLAGS if (value := getattr(options, name)) is not None}
    if "column" in given:
        given["columns"] = given.pop("column")
    return given


def add_instance_arguments(parser: argparse.ArgumentParser, metavar: str) -> None:
    parser.add_argument("source", metavar=metavar, help="a file, or a name such as ta001")
    parser.add_argument("--problem", metavar="P", help="needed for a job table")
    parser.add_argument("--index", type=int, metavar="I", help="in a file of several, from 0")
    add_file_flags(parser)


@contextlib.contextmanager
def solvers_silenced() -> Iterator[None]:
    """HiGHS can print from C. Send that to standard error, to keep the output clean."""
    sys.stdout.flush()
    original = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(original, 1)
        os.close(original)
