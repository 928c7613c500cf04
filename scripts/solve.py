"""Schedule one instance."""

import argparse
import json
import os
import sys
from pathlib import Path
from typing import Any

from _sched_env_scripts.options import add_instance_arguments, file_settings, solvers_silenced

_OPERATIONS_SHOWN = 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instance_arguments(parser, "FILE|NAME")
    parser.add_argument("--method", metavar="M", help="default: search")
    parser.add_argument("--checkpoint", metavar="PATH", help="your own agent, for an agent method")
    parser.add_argument("--time-limit", type=float, metavar="S", help="default: 2, or 60 if exact")
    parser.add_argument("--iterations", type=int, metavar="N", help="a repeatable limit for search")
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.add_argument("--json", action="store_true", help="print the result alone, as JSON")
    parser.add_argument("--gantt", metavar="OUT", help="a chart: .png, .svg or .pdf")
    parser.add_argument("--output", metavar="OUT", help="the schedule: .json, .csv or .xlsx")


def run(options: argparse.Namespace) -> None:
    import agents
    import baselines
    from sched_env import save_schedule
    from sched_env.files.atomic import write_text
    from sched_env.files.loading import read
    from sched_env.files.schedules import CHARTS, TABLES
    from sched_env.pictures.text import printable

    for path, kinds in ((options.output, TABLES), (options.gantt, CHARTS)):
        if path is not None:
            _require_writable(path, list(kinds), options.source)
    reading = read(options.source, options.problem, options.index, file_settings(options))
    instance, method = reading.instance, options.method or "search"
    if options.checkpoint:
        method = agents.load(options.checkpoint, options.method or "agent")
    with solvers_silenced():
        limits = {"time_limit": options.time_limit, "iterations": options.iterations}
        result = baselines.solve(instance, method, seed=options.seed, **limits)

    print(printable(f"sched-env: read {options.source}: {reading.summary}"), file=sys.stderr)
    caveats = [printable(f"note: {caveat}") for caveat in reading.caveats]
    if options.json:
        sys.stderr.writelines(f"sched-env: {caveat}\n" for caveat in caveats)
    try:
        if options.output and options.output.lower().endswith(".json"):
            write_text(options.output, json.dumps(result.to_dict()) + "\n")
        elif options.output:
            save_schedule(result.schedule, options.output)
        if options.gantt:
            save_schedule(result.schedule, options.gantt)
    finally:
        print(json.dumps(result.to_dict()) if options.json else _describe(result, caveats))


def _require_writable(path: str, suffixes: list[str], source: str) -> None:
    """Before the solver's time is spent."""
    from sched_env import SchedEnvError
    from sched_env.files.schedules import suffix_among

    suffix_among(path, suffixes)
    if os.path.realpath(path) == os.path.realpath(source):
        raise SchedEnvError(f"{path} is the input file: choose another name for the output")
    if os.path.isdir(path) or not os.access(Path(path).parent, os.W_OK):
        raise SchedEnvError(
            f"cannot write {path}: it is a folder, or its folder is missing or read-only"
        )


def _describe(result: Any, caveats: list[str]) -> str:
    from baselines.evaluation.table import Table
    from sched_env.pictures.text import printable, text_chart

    instance, operations = result.schedule.instance, result.operations
    status = result.status + (", interrupted" if result.stopped_by == "interrupt" else "")
    title = (
        f"{instance.problem}, {instance.num_jobs:,} jobs, {result.method}: objective "
        f"{result.objective:.12g} ({status})"
    )
    if result.status != "optimal" and result.lower_bound is not None:
        title += f", lower bound {result.lower_bound:.12g}"
    title = "\n".join([f"{title}, {result.seconds:.3f} s", *caveats])
    title += f"\n\n{text_chart(result.schedule).rstrip()}"
    rows = [
        [printable(instance.job_name(job)), str(machine), f"{start:.15g}", f"{end:.15g}"]
        for job, machine, start, end in operations[:_OPERATIONS_SHOWN]
    ]
    more = len(operations) - len(rows)
    notes = [f"and {more:,} more; --output or --json has them all"] * (more > 0)
    return str(Table(title, ["job", "machine", "start", "end"], rows, notes)).rstrip()


if __name__ == "__main__":
    from _sched_env_scripts.main import main

    main("solve")
