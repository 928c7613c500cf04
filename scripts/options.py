"""The flags that several commands share, and the settings that they stand for."""

import argparse
import json
import os
from typing import TYPE_CHECKING, Any

from _sched_env_scripts.parsing import AddUp, ByName, Flag, add

if TYPE_CHECKING:
    from sched_env import Instance


def names(text: str) -> list[str]:
    """Split a list such as "A,B" at its commas."""
    return [name.strip() for name in text.split(",")]


def name_and_text(text: str) -> tuple[str, str]:
    """Split NAME=VALUE. Dashes in the name become underscores."""
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return name.strip().replace("-", "_"), value.strip()


def name_and_value(text: str) -> tuple[str, object]:
    """Split NAME=VALUE. The value is read as JSON if it can be, and is text otherwise."""
    name, value = name_and_text(text)
    try:
        return name, json.loads(value.lower() if value.isalpha() else value)
    except ValueError:
        return name, value


def row_numbers(text: str) -> list[int]:
    return [] if text == "none" else [int(number) for number in names(text)]


def count_or_names(text: str) -> int | str:
    return int(text) if text.strip().lstrip("-").isdecimal() else text


SEED = Flag("--seed N", "Use this seed for all random choices. The default is 0.", int, 0)
ITERATIONS = Flag("--iterations N", "Limit search by work, not time, so that a run repeats.", int)
NUM_JOBS = Flag("--num-jobs N", "Generate instances with this many jobs.", int)
GENERATOR_FLAGS = (
    Flag("--num-machines M", "Generate instances with this many machines.", int),
    Flag("--set NAME=VALUE", "Give a setting from `sched-env list`.", name_and_value, {}, ByName),
)

_FILE_FLAGS = {
    "settings that a job table leaves out, or that override a file's own": (
        Flag(
            "--machines M",
            "Give their number, or in the shops their names (A,B) or a file.",
            count_or_names,
        ),
        Flag(
            "--objective O",
            "Say what to minimise. The shops take completion, flow, tardiness, late_jobs, "
            "makespan, setup, machines, or a mix such as tardiness=1,setup=0.5. flow_shop takes "
            "completion (the default) or makespan, and group_deterioration takes completion (the "
            "default) or waiting.",
        ),
        Flag("--uptime T", "In periodic_maintenance, machines run this long between stops.", float),
        Flag("--downtime T", "In periodic_maintenance, each stop lasts this long.", float),
        Flag("--window S F", "In unavailability, machine 0 is down from S to F.", float, nargs=2),
        Flag("--alpha A", "In parallel_tardiness, this is the weight of tardiness.", float),
        Flag(
            "--start-time T", "In group_deterioration, work begins at T. The default is 1.", float
        ),
        Flag("--exponent K", "In group_deterioration, raise times to K (default 1).", float),
    ),
    "settings of the shops: parallel_shop, job_shop, dynamic_shop and dynamic_job_shop": (
        Flag("--speeds V,V", "Give each machine a speed. A job's time is divided by it."),
        Flag("--setup T", "Put a setup of this length between any two families."),
        Flag("--setups FILE", "Read setups from a matrix, or from a table of from, to and time."),
        Flag("--stops FILE", "Read stops from a table of machine, from and to.", action=AddUp),
        Flag("--breakdowns FILE", "In a dynamic shop, read unplanned stops too.", action=AddUp),
        Flag("--orders FILE", "Read the jobs from this table, in place of a workbook's own."),
        Flag("--operations FILE", "In a job shop, read the routes from this table of steps."),
        Flag("--settings FILE", "Read settings from a table of their names and values."),
        Flag("--resumable", "Let work pause over a stop. Otherwise it must fit between stops."),
        Flag("--no-resumable", "Let no work pause, whatever a workbook says."),
        Flag("--begin DATE", "Say when time 0 is on the clock, as in '2026-12-21 08:00'."),
        Flag("--time-unit U", "Count in minutes, hours or days. With --begin, hours are assumed."),
        Flag("--shifts S", "Give working hours, as in 'Mon-Fri 8-12,13-17; Sat 22:00-06:00'."),
    ),
    "how to read a file, for when a message asks": (
        Flag("--strict", "Refuse a file of which anything has to be assumed."),
        Flag("--ignore A,B", "Confirm that these columns or sheets play no part.", action=AddUp),
        Flag("--machine-columns A,B", "Name the columns of the machines' times, in order.", names),
        Flag(
            "--column NAME=HEADER",
            "Name a column, as in due_date=Promised, or due_date=#3 for the third column.",
            name_and_text,
            action=ByName,
        ),
        Flag("--layout L", "Give job-rows, job-columns, or the name of a published format."),
        Flag("--header-row N", "Give the header's row, from 1, or 0 if there is no header.", int),
        Flag("--skip N,N", "List all the rows that hold no job, or say none.", row_numbers),
        Flag("--jobs-each N", "Give the jobs per instance in OR-Library's tardiness lists.", int),
        Flag("--date-order D", "Say whether dates are day-first, month-first or year-first."),
        Flag(
            "--time-zone Z",
            "Name the shop's time zone, such as Europe/Berlin, if dates have others.",
        ),
        Flag("--sheet NAME", "Read this sheet of a workbook that has several tables."),
        Flag("--encoding E", "Read a text file in this encoding, such as cp1251."),
        Flag("--decimal MARK", "Say whether the decimal mark is '.' or ','."),
    ),
}


def add_file_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that describe a file, and the shop in it."""
    for title, flags in _FILE_FLAGS.items():
        add(parser.add_argument_group(title), *flags)


def add_instance_arguments(
    parser: argparse.ArgumentParser, metavar: str, nargs: str | None = None
) -> None:
    """Add the arguments of a command that reads one instance."""
    add(
        parser,
        Flag(
            f"source {metavar}",
            "Read the instance from this file, or by a name such as ta001.",
            nargs=nargs,
        ),
        Flag("--problem P", "Name the problem. A job table needs this."),
        Flag("--index I", "Take this instance from a file of several. They count from 0.", int),
        Flag("--keep PLAN", "Keep the operations that this earlier plan starts before --until."),
        Flag("--until DATE", "Plan all other jobs from this date on."),
    )
    add_file_flags(parser)


def file_settings(options: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords for `sched_env.load` that the given file flags stand for."""
    given = {f.name: getattr(options, f.name) for flags in _FILE_FLAGS.values() for f in flags}
    given["columns"] = given.pop("column")
    if given.pop("no_resumable"):
        if given["resumable"]:
            from sched_env import SchedEnvError

            raise SchedEnvError("give either --resumable or --no-resumable, not both")
        given["resumable"] = False
    return {name: value for name, value in given.items() if value is not None}


def generator_settings(options: argparse.Namespace, **flags: object) -> dict[str, Any]:
    """Return the settings of `--set`, of the flags for sizes, and of any further `flags`."""
    from sched_env import SchedEnvError

    if clash := {"problem", "seed"} & set(options.set):
        raise SchedEnvError(f"{min(clash)} is not a generator setting; use --{min(clash)}")
    flags = {"num_jobs": options.num_jobs, "num_machines": options.num_machines} | flags
    given = {name: value for name, value in flags.items() if value is not None}
    for name, value in given.items():
        if options.set.get(name, value) != value:
            fault = f"--{name.replace('_', '-')} and --set {name} have different values"
            raise SchedEnvError(fault, remedy="give only one")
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
            remedy = "for generated instances, use --num-machines and --set"
            raise SchedEnvError("the flags for a shop or a file need --files", remedy=remedy)
        return [], generator_settings(options, **keywords)
    instances = []
    for path, own in zip(options.files, shared_out(keywords, options.files), strict=True):
        # A folder shares the flags out among its own files.
        instances += load_all(path, problem, **(keywords if os.path.isdir(path) else own))
    return instances, generator_settings(options)
