"""Compare methods in a table. With no flags, a short demo of all five problems."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--problem", metavar="P")
    parser.add_argument("--seed", type=int, default=0, metavar="N")


def run(options: argparse.Namespace) -> None:
    from rich.console import Console
    from rich.progress import Progress

    from baselines.evaluation import table
    from baselines.registry import METHODS
    from sched_env import generate, load

    problems = [options.problem] if options.problem else METHODS
    sets = [[generate(p, options.seed + k, num_jobs=20) for k in range(5)] for p in problems]
    sets += [[load("ta001"), load("ta011"), load("ta031")]] * ("flow_shop" in problems)
    for instances in sets:
        methods = [
            m.name for m in METHODS[instances[0].problem].values() if m.applies(instances[0])
        ]
        with Progress(console=Console(stderr=True), transient=True) as progress:
            task = progress.add_task(instances[0].problem, total=len(methods))
            shown = table(
                instances, methods, options.seed, lambda task=task: progress.advance(task)
            )
        Console().print(shown)


if __name__ == "__main__":
    from _sched_env_scripts.main import main

    main("evaluate")
