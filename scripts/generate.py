"""Write random instances as JSON."""

import argparse
import json
from pathlib import Path

from _sched_env_scripts.options import GENERATOR_FLAGS, NUM_JOBS, SEED, generator_settings
from _sched_env_scripts.parsing import Flag, add


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add(
        parser,
        Flag("named_problem PROBLEM", "Name a problem from `sched-env list`.", nargs="?"),
        Flag("--problem P", "Name the problem with a flag instead."),
        NUM_JOBS,
        *GENERATOR_FLAGS,
        SEED,
        Flag("--instances K", "Generate K instances, from the seeds N, N+1 and so on.", int),
        Flag("--output OUT", "Write to this file, or with --instances into this folder."),
    )


def run(options: argparse.Namespace) -> None:
    from sched_env import SchedEnvError, generate
    from sched_env.core import fields
    from sched_env.core.registry import PROBLEMS
    from sched_env.files.atomic import make_folder, write_text

    problem = options.named_problem or options.problem
    if problem is None:
        raise SchedEnvError(f"name a problem: {', '.join(PROBLEMS)}")
    if options.problem not in (None, problem):
        raise SchedEnvError(f"--problem names {options.problem} beside {problem}; give only one")
    several = options.instances is not None
    count = fields.whole("--instances", options.instances, 1) if several else 1
    for seed in range(options.seed, options.seed + count):
        text = json.dumps(generate(problem, seed, **generator_settings(options)).to_dict())
        if options.output is None:
            print(text)
        elif several:
            write_text(make_folder(Path(options.output)) / f"{problem}-{seed}.json", text + "\n")
        else:
            write_text(options.output, text + "\n")


if __name__ == "__main__":
    from _sched_env_scripts.main import main

    main("generate")
