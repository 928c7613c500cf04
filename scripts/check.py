"""Score anyone's schedule, or name the rule that it breaks."""

import argparse

from _sched_env_scripts.options import add_instance_arguments, load_instance


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instance_arguments(parser, "INSTANCE")
    parser.add_argument("schedule", metavar="SCHEDULE", help="JSON, CSV, TSV or xlsx")


def run(options: argparse.Namespace) -> None:
    import sched_env

    instance = load_instance(options)
    schedule = sched_env.load_schedule(
        instance, options.schedule, encoding=options.encoding, decimal=options.decimal
    )
    try:
        objective = sched_env.check(instance, schedule)
    except sched_env.SchedEnvError as error:
        raise sched_env.SchedEnvError(f"{options.schedule} is not feasible: {error}") from None
    print(f"feasible, objective {objective:.15g}")


if __name__ == "__main__":
    from _sched_env_scripts.main import main

    main("check")
