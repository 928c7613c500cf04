"""Schedule one instance, and show the result."""

import argparse
import functools
import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from _sched_env_scripts.options import ITERATIONS, SEED, add_instance_arguments, file_settings
from _sched_env_scripts.parsing import Flag, add
from _sched_env_scripts.terminal import solvers_silenced

if TYPE_CHECKING:
    from baselines import Result
    from sched_env.files.reading import Reading
    from sched_env.files.schedules.tables import Columns


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instance_arguments(parser, "FILE|NAME", nargs="?")
    add(
        parser,
        Flag("--method M", "Use this method from `sched-env list`. The default is search, if any."),
        Flag("--checkpoint PATH", "Use the agent that you trained into this folder."),
        Flag("--time-limit S", "Stop after S seconds. Search takes 2, an exact method 60.", float),
        ITERATIONS,
        SEED,
        Flag("--json", "Print only the result, as JSON with exact numbers.", default=False),
        Flag("--gantt OUT", "Save a Gantt chart as .png, .svg or .pdf, or as .html with zoom."),
        Flag("--output OUT", "Save the schedule as .json, .csv or .xlsx."),
    )


def run(options: argparse.Namespace) -> None:
    from sched_env import SchedEnvError
    from sched_env.files import loading

    if options.source is None:
        options.source, options.orders = options.orders, None
    if options.source is None:
        raise SchedEnvError("solve needs a file or a name", remedy="sched-env template writes one")
    _require_writable(options)
    reading = loading.read(options.source, options.problem, options.index, file_settings(options))
    _solve(reading, options)  # It imports much, which a refusal need not wait for.


def _solve(reading: "Reading", options: argparse.Namespace) -> None:
    from _sched_env_scripts import plans, replanning

    import agents
    import baselines
    from baselines.running.simple_rules import best_rule
    from baselines.running.solving import USUAL_METHOD
    from sched_env.files import atomic
    from sched_env.files.schedules import saving, tables, workbook
    from sched_env.pictures.text import printable
    from sched_env.shops.model.shop import Shop

    reading, rest, _ = start = replanning.with_kept(reading, options)
    instance, account, method = reading.instance, reading.account, options.method or USUAL_METHOD
    account.close()
    if options.checkpoint:
        method = agents.load(options.checkpoint, options.method or "agent")
    suffix = Path(options.output or "").suffix.lower()
    with solvers_silenced():
        limits = {"time_limit": options.time_limit, "iterations": options.iterations}
        solve = functools.partial(baselines.solve, method=method, seed=options.seed, **limits)
        result = replanning.solved(instance, rest, solve)
        assert result
        is_compared = (not options.json or suffix == ".xlsx") and result.stopped_by != "interrupt"
        is_compared &= isinstance(instance, Shop)
        rule = replanning.solved(instance, rest, best_rule) if is_compared else None

    more = replanning.for_the_next_plan(result.schedule, start)
    print(printable(f"sched-env: read {options.source}: {reading.summary}"), file=sys.stderr)
    if options.json:
        sys.stderr.writelines(f"sched-env: {line}\n" for line in plans.account_lines(account))
    as_json = _as_json(result, account, more) if options.json or suffix == ".json" else ""
    try:
        if suffix == ".json":
            atomic.write_text(options.output, as_json + "\n")
        elif suffix == ".xlsx":
            remarks, said = plans.summary_rows(result, rule), plans.account_rows(account)
            with atomic.replacing(options.output) as file:
                workbook.write_workbook(result.schedule, file, remarks, reading.table, said, more)
        elif options.output:
            with atomic.replacing(options.output) as file:
                tables.write_csv(result.schedule, file, more)
        if options.gantt:
            saving.save_schedule(result.schedule, options.gantt)
    finally:  # The result is not lost if a file cannot be written.
        notes = plans.account_lines(account)
        print(as_json if options.json else plans.describe(result, rule, notes))


def _as_json(result: "Result", assumptions: list[str], more: "Columns") -> str:
    operations = result.schedule.to_dicts()
    for key, column in more.items():
        for operation, cell in zip(operations, column, strict=True):
            operation[key] = cell
    return json.dumps(result.to_dict() | {"operations": operations, "assumptions": assumptions})


def _require_writable(options: argparse.Namespace) -> None:
    """Refuse an output that is an input or cannot be written, before the solver's time is spent."""
    from sched_env import SchedEnvError
    from sched_env.core.errors import require_extra
    from sched_env.files.atomic import require_replaceable
    from sched_env.files.schedules import saving

    inputs = [options.source, options.orders, options.operations, options.settings]
    inputs += [options.setups, options.keep]
    inputs += [str(options.machines), *(options.stops or ()), *(options.breakdowns or ())]
    for path, kinds in ((options.output, saving.TABLES), (options.gantt, saving.CHARTS)):
        if path is None:
            continue
        if saving.suffix_among(path, list(kinds)) == ".html":
            require_extra("html", "an interactive chart", "plotly")
        if os.path.realpath(path) in map(os.path.realpath, filter(None, inputs)):
            raise SchedEnvError(f"{path} is the input file", remedy="give the output another name")
        require_replaceable(path)
        if not os.access(Path(path).parent, os.W_OK):
            raise SchedEnvError(f"cannot write {path}: its folder is missing or read-only")


if __name__ == "__main__":
    from _sched_env_scripts.main import main

    main("solve")
