"""Show the problems with their environments, methods and generator settings."""

import argparse

from _sched_env_scripts.parsing import Flag, add


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add(parser, Flag("--problem P", "Show only this problem."))


def run(options: argparse.Namespace) -> None:
    import agents  # noqa: F401  (It adds its methods.)
    from baselines.evaluation.suites import SUITES
    from baselines.running.registry import METHODS
    from sched_env.core.registry import PROBLEMS, problem_named

    for problem in [problem_named(options.problem)] if options.problem else PROBLEMS.values():
        defaults = problem.default_settings()
        print(problem.name)
        print("  environments:", ", ".join(f"sched/{each.name}" for each in problem.environments))
        print("  generator:", ", ".join(f"{name}={value}" for name, value in defaults.items()))
        for method in METHODS[problem.name].values():
            print(f"    {method.name:<18}{method.summary}")
        print()
    print("built-in instances: ta001 to ta120 (flow shops), ta01js to ta80js (job shops)")
    print("suites:", ", ".join(SUITES))


if __name__ == "__main__":
    from _sched_env_scripts.main import main

    main("list")
