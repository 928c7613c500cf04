"""Compare methods in a table. With no flags, a short demo of all the problems."""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

from _sched_env_scripts.options import (
    add_file_flags,
    add_generator_flags,
    instances_and_settings,
    names,
    progress_reports,
    solvers_silenced,
)
from _sched_env_scripts.parsing import AddUp


def sizes(text: str) -> int | list[int]:
    return [int(size) for size in names(text)] if "," in text else int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--problem", metavar="P", help="default: all")
    parser.add_argument(
        "--methods", type=names, action=AddUp, metavar="A,B", help="default: all that apply"
    )
    parser.add_argument(
        "--checkpoint", action=AddUp, default=[], metavar="PATH", help="add your own agent"
    )
    parser.add_argument(
        "--policy", action=AddUp, default=[], metavar="MODULE:NAME", help="add your own policy"
    )
    parser.add_argument("--instances", type=int, metavar="K", help="of each size; default 10")
    add_generator_flags(parser, sizes)
    parser.add_argument("--suite", metavar="NAME", help="a fixed suite, in place of generating")
    parser.add_argument(
        "--files",
        action=AddUp,
        nargs="+",
        metavar="PATH",
        help="files or folders, in place of generating",
    )
    add_file_flags(parser)
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.add_argument("--repeats", type=int, default=1, metavar="R", help="seeds for each method")
    parser.add_argument("--time-limit", type=float, metavar="S", help="a run; default 1")
    parser.add_argument("--iterations", type=int, metavar="N", help="a repeatable limit for search")
    parser.add_argument("--baseline", metavar="M", help="for wins, ties, losses and the test")
    parser.add_argument("--workers", type=int, metavar="W", help="local processes; default 1")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.add_argument(
        "--output", metavar="DIR", help="rows, tables and plots; resumes if run again"
    )


def run(options: argparse.Namespace) -> None:
    import baselines
    from baselines.evaluation.evaluating import MethodFailed
    from sched_env import SchedEnvError
    from sched_env.core import fields

    if options.scheduler and options.workers not in (None, 1):
        raise SchedEnvError("give either --workers or --scheduler, not both")
    count = None if options.instances is None else fields.whole("instances", options.instances, 1)
    loaded, settings = instances_and_settings(options, options.problem)
    instances = loaded[:count] if options.files else count
    passed_on = (
        "suite",
        "seed",
        "repeats",
        "time_limit",
        "iterations",
        "baseline",
        "workers",
        "scheduler",
        "output",
    )
    if clash := set(settings) & {*passed_on, "methods", "instances", "progress"}:
        raise SchedEnvError(f"{clash.pop()} is not a generator setting")
    if options.workers is None:  # Most of a first demo is compiling, which two can share.
        is_demo = not (options.problem or options.suite or instances or settings or options.methods)
        is_ours = not (options.policy or options.checkpoint or options.scheduler)
        options.workers = min(os.cpu_count() or 1, 2) if is_demo and is_ours else 1
    methods = _methods(options, instances, settings)
    try:
        with progress_reports("evaluating") as report, solvers_silenced():
            evaluation = baselines.evaluate(
                options.problem,
                methods,
                instances=instances,
                progress=report,
                **{name: getattr(options, name) for name in passed_on},
                **settings,
            )
    except MethodFailed as error:
        print(error.evaluation)  # The other methods' results are not lost.
        raise
    print(evaluation)


def _methods(options: argparse.Namespace, instances: Any, settings: dict[str, Any]) -> Any:
    import agents
    from baselines.evaluation.evaluating import choose_cases
    from baselines.evaluation.folders.resuming import usual_methods

    chosen = options.methods
    if not options.checkpoint and not options.policy:
        return chosen
    if chosen is None:
        all_cases, _ = choose_cases(
            options.problem, instances, options.suite, options.seed, settings
        )
        folder = Path(options.output) if options.output else None
        chosen = [x for at, cases in enumerate(all_cases) for x in usual_methods(cases, at, folder)]
    decoders = [name for name in chosen if name.startswith("agent")] or ["agent"]
    own = [agents.load(path, decoder) for path in options.checkpoint for decoder in decoders]
    return (
        {name: name for name in chosen}
        | {method.name: method for method in own}
        | {reference: _policy(reference) for reference in options.policy}
    )


def _policy(reference: str) -> Any:
    import pkgutil

    from sched_env import SchedEnvError

    sys.path.append("")  # The user's module is most likely in the current folder.
    try:
        found = pkgutil.resolve_name(reference)
    except (ImportError, AttributeError, ValueError) as error:
        raise SchedEnvError(f"cannot import the policy {reference}: {error}") from None
    return found() if isinstance(found, type) else found


if __name__ == "__main__":
    from _sched_env_scripts.main import main

    main("evaluate")
