"""Compare methods in a table. With no flags, it runs a short demo of all the problems."""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

from _sched_env_scripts import options as shared
from _sched_env_scripts.parsing import AddUp, Flag, add
from _sched_env_scripts.terminal import progress_reports, solvers_silenced

_PASSED_ON = (
    Flag("--suite NAME", "Use this fixed suite of instances instead of generating them."),
    shared.SEED,
    Flag("--repeats R", "Run each method with R seeds. The default is 1.", int, 1),
    Flag("--time-limit S", "Give each run S seconds. The default is 1.", float),
    shared.ITERATIONS,
    Flag("--baseline M", "Count wins, ties and losses against this method, and test them."),
    Flag("--measures A,B", "Also show these, as in mean_flow,late_share.", shared.names, [], AddUp),
    Flag("--workers W", "Run in W local processes. The default is 1, or 2 for the demo.", int),
    Flag("--scheduler ADDRESS", "Run on the Dask cluster at this address."),
    Flag("--output DIR", "Save rows, tables and plots here. The same command then resumes."),
)
"""Each of these is the argument of `baselines.evaluate` that has its name."""


def sizes(text: str) -> int | list[int]:
    return [int(size) for size in shared.names(text)] if "," in text else int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add(
        parser,
        Flag("--problem P", "Compare on this problem. By default, all problems are used."),
        Flag("--methods A,B", "Compare these, not all that apply.", shared.names, action=AddUp),
        Flag("--checkpoint PATH", "Add the agent that you trained into PATH.", str, [], AddUp),
        Flag("--policy MODULE:NAME", "Add a policy that you wrote.", str, [], AddUp),
        Flag("--instances K", "Generate K of each size (default 10), or take K from files.", int),
        Flag("--num-jobs N", "Generate instances of this size, or of several: 20,50.", sizes),
        *shared.GENERATOR_FLAGS,
        Flag(
            "--files PATH", "Use the instances in these files or folders.", action=AddUp, nargs="+"
        ),
        *_PASSED_ON,
    )
    shared.add_file_flags(parser)


def run(options: argparse.Namespace) -> None:
    import baselines
    from baselines.evaluation.evaluating import MethodFailed
    from sched_env import SchedEnvError
    from sched_env.core import fields

    if options.scheduler and options.workers not in (None, 1):
        raise SchedEnvError("give either --workers or --scheduler, not both")
    count = None if options.instances is None else fields.whole("instances", options.instances, 1)
    loaded, settings = shared.instances_and_settings(options, options.problem)
    instances = loaded[:count] if options.files else count
    passed_on = [flag.name for flag in _PASSED_ON]
    if clash := set(settings) & {*passed_on, "methods", "instances", "progress"}:
        raise SchedEnvError(f"{clash.pop()} is not a generator setting")
    if options.workers is None:  # Most of a first demo is compiling, which two workers can share.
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
    """Return the methods that `--methods` names, with the user's own agents and policies."""
    import agents
    from agents.methods import DECODERS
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
    decoders = [name for name in chosen if name in DECODERS] or ["agent"]
    own = [agents.load(path, decoder) for path in options.checkpoint for decoder in decoders]
    return (
        {name: name for name in chosen}
        | {method.name: method for method in own}
        | {reference: _policy(reference) for reference in options.policy}
    )


def _policy(reference: str) -> object:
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
