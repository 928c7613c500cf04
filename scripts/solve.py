"""Schedule one instance."""

import argparse
import json
import os
import sys
from pathlib import Path
from typing import Any

from _sched_env_scripts import plans
from _sched_env_scripts.options import add_instance_arguments, file_settings, solvers_silenced

_OPERATIONS_SHOWN = 60
_FOR_PEOPLE = {"job": "name", "start": "start_at", "end": "end_at"}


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
    from baselines.running.simple_rules import best_rule
    from sched_env import save_schedule
    from sched_env.core.registry import problem_of
    from sched_env.files.atomic import replacing, write_text
    from sched_env.files.loading import read
    from sched_env.files.schedules.saving import CHARTS, TABLES
    from sched_env.files.schedules.tables import write_workbook
    from sched_env.pictures.text import printable

    for path, kinds in ((options.output, TABLES), (options.gantt, CHARTS)):
        if path is not None:
            inputs = (options.source, options.setups, options.stops, options.breakdowns)
            _require_writable(path, list(kinds), list(filter(None, inputs)))
    suffix = Path(options.output or "").suffix.lower()
    reading = read(options.source, options.problem, options.index, file_settings(options))
    instance, method = reading.instance, options.method or "search"
    if options.checkpoint:
        method = agents.load(options.checkpoint, options.method or "agent")
    with solvers_silenced():
        limits = {"time_limit": options.time_limit, "iterations": options.iterations}
        result = baselines.solve(instance, method, seed=options.seed, **limits)
        is_shop = problem_of(instance).timeline is not None
        is_compared = (not options.json or suffix == ".xlsx") and result.stopped_by != "interrupt"
        rule = best_rule(instance) if is_shop and is_compared else None

    print(printable(f"sched-env: read {options.source}: {reading.summary}"), file=sys.stderr)
    caveats = [printable(f"note: {caveat}") for caveat in reading.caveats]
    if options.json:
        sys.stderr.writelines(f"sched-env: {caveat}\n" for caveat in caveats)
    try:
        if suffix == ".json":
            write_text(options.output, json.dumps(result.to_dict()) + "\n")
        elif suffix == ".xlsx":
            with replacing(options.output) as file:
                write_workbook(result.schedule, file, _remarks(result, rule))
        elif options.output:
            save_schedule(result.schedule, options.output)
        if options.gantt:
            save_schedule(result.schedule, options.gantt)
    finally:
        remarks = [*caveats, *([plans.against_rule(result, rule)] if rule else ())]
        print(json.dumps(result.to_dict()) if options.json else _describe(result, remarks, is_shop))


def _remarks(result: Any, rule: Any) -> list[tuple[str, Any]]:
    rows = [("method", result.method), ("status", result.status)]
    if rule:
        saved = rule.objective - result.objective
        rows += [("best simple rule", rule.method), ("its objective", rule.objective)]
        rows += [("saved against it", saved)]
        rows += (
            [("saved, in percent", round(100 * saved / rule.objective, 1))]
            if saved and rule.objective
            else []
        )
    return rows


def _require_writable(path: str, suffixes: list[str], inputs: list[str]) -> None:
    """Before the solver's time is spent."""
    from sched_env import SchedEnvError
    from sched_env.files.schedules.saving import suffix_among

    suffix_among(path, suffixes)
    if os.path.realpath(path) in map(os.path.realpath, inputs):
        raise SchedEnvError(f"{path} is the input file: choose another name for the output")
    if os.path.isdir(path) or not os.access(Path(path).parent, os.W_OK):
        raise SchedEnvError(
            f"cannot write {path}: it is a folder, or its folder is missing or read-only"
        )


def _describe(result: Any, remarks: list[str], is_shop: bool) -> str:
    from baselines.evaluation.reports.table import Table
    from sched_env.files.schedules.tables import columns_of
    from sched_env.pictures.text import printable, text_chart

    instance, operations = result.schedule.instance, result.operations
    status = result.status + (", interrupted" if result.stopped_by == "interrupt" else "")
    title = (
        f"{instance.problem}, {instance.num_jobs:,} jobs, {result.method}: objective "
        f"{result.objective:.12g} ({status})"
    )
    if result.status != "optimal" and result.lower_bound is not None:
        title += f", lower bound {result.lower_bound:.12g}"
    totals = [plans.in_total(result.schedule)] if is_shop else []
    title = "\n".join([f"{title}, {result.seconds:.3f} s", *remarks, *totals])
    title += f"\n\n{text_chart(result.schedule).rstrip()}"
    rows = [
        [printable(instance.job_name(job)), str(machine), f"{start:.15g}", f"{end:.15g}"]
        for job, machine, start, end in operations[:_OPERATIONS_SHOWN]
    ]
    header = ["job", "machine", "start", "end"]
    if is_shop:
        columns = columns_of(result.schedule)
        columns |= {
            key: columns[better] for key, better in _FOR_PEOPLE.items() if better in columns
        }
        header += [key for key in ("setup", "lateness") if any(columns.get(key, ()))]
        rows = [[plans.shown(columns[key][row]) for key in header] for row in range(len(rows))]
    more = len(operations) - len(rows)
    notes = [f"and {more:,} more; --output or --json has them all"] * (more > 0)
    return str(Table(title, header, rows, notes)).rstrip()


if __name__ == "__main__":
    from _sched_env_scripts.main import main

    main("solve")
