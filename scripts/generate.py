"""Write random instances as JSON."""

import argparse
import json
from pathlib import Path

from _sched_env_scripts.options import add_generator_flags, generator_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("named_problem", nargs="?", metavar="PROBLEM", help="see `sched-env list`")
    parser.add_argument("--problem", metavar="P", help="the same, as a flag")
    add_generator_flags(parser)
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.add_argument(
        "--instances", type=int, metavar="K", help="K of them, from seeds N, N+1, …"
    )
    parser.add_argument("--output", metavar="OUT", help="a file or, with --instances, a folder")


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
