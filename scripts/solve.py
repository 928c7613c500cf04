"""Schedule one instance, and show the result."""

import argparse
import json
import os
import sys
from pathlib import Path

from _sched_env_scripts.options import ITERATIONS, SEED, add_instance_arguments, file_settings
from _sched_env_scripts.parsing import Flag, add
from _sched_env_scripts.terminal import solvers_silenced


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instance_arguments(parser, "FILE|NAME")
    add(
        parser,
        Flag("--method M", "Use this method from `sched-env list`. The default is search."),
        Flag("--checkpoint PATH", "Use the agent that you trained into this folder."),
        Flag("--time-limit S", "Stop after S seconds. Search takes 2, an exact method 60.", float),
        ITERATIONS,
        SEED,
        Flag("--json", "Print only the result, as JSON with exact numbers.", default=False),
        Flag("--gantt OUT", "Save a Gantt chart as .png, .svg or .pdf."),
        Flag("--output OUT", "Save the schedule as .json, .csv or .xlsx."),
    )


def run(options: argparse.Namespace) -> None:
    from _sched_env_scripts import plans

    import agents
    import baselines
    from baselines.running.simple_rules import best_rule
    from sched_env.files import atomic, loading
    from sched_env.files.schedules import saving, tables
    from sched_env.pictures.text import printable
    from sched_env.shops.model.shop import Shop

    for path, kinds in ((options.output, saving.TABLES), (options.gantt, saving.CHARTS)):
        if path is not None:
            saving.suffix_among(path, list(kinds))
            _require_writable(path, options)
    suffix = Path(options.output or "").suffix.lower()
    reading = loading.read(options.source, options.problem, options.index, file_settings(options))
    instance, method = reading.instance, options.method or "search"
    if options.checkpoint:
        method = agents.load(options.checkpoint, options.method or "agent")
    with solvers_silenced():
        limits = {"time_limit": options.time_limit, "iterations": options.iterations}
        result = baselines.solve(instance, method, seed=options.seed, **limits)
        is_compared = (not options.json or suffix == ".xlsx") and result.stopped_by != "interrupt"
        rule = best_rule(instance) if isinstance(instance, Shop) and is_compared else None

    print(printable(f"sched-env: read {options.source}: {reading.summary}"), file=sys.stderr)
    caveats = [printable(f"note: {caveat}") for caveat in reading.caveats]
    if options.json:
        sys.stderr.writelines(f"sched-env: {caveat}\n" for caveat in caveats)
    try:
        if suffix == ".json":
            atomic.write_text(options.output, json.dumps(result.to_dict()) + "\n")
        elif suffix == ".xlsx":
            with atomic.replacing(options.output) as file:
                tables.write_workbook(result.schedule, file, plans.summary_rows(result, rule))
        elif options.output:
            saving.save_schedule(result.schedule, options.output)
        if options.gantt:
            saving.save_schedule(result.schedule, options.gantt)
    finally:  # The result is not lost if a file cannot be written.
        print(
            json.dumps(result.to_dict()) if options.json else plans.describe(result, rule, caveats)
        )


def _require_writable(path: str, options: argparse.Namespace) -> None:
    """Refuse an output that is an input or cannot be written, before the solver's time is spent."""
    from sched_env import SchedEnvError

    inputs = filter(None, (options.source, options.setups, options.stops, options.breakdowns))
    if os.path.realpath(path) in map(os.path.realpath, inputs):
        raise SchedEnvError(f"{path} is the input file", remedy="give the output another name")
    if os.path.isdir(path) or not os.access(Path(path).parent, os.W_OK):
        cause = "it is a folder, or its folder is missing or read-only"
        raise SchedEnvError(f"cannot write {path}: {cause}")


if __name__ == "__main__":
    from _sched_env_scripts.main import main

    main("solve")
