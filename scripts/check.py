"""Score anyone's schedule, or name the rule that it breaks."""

import argparse

from _sched_env_scripts.options import add_instance_arguments, file_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instance_arguments(parser, "INSTANCE")
    parser.add_argument("schedule", metavar="SCHEDULE", help="JSON, CSV, TSV or xlsx")


def run(options: argparse.Namespace) -> None:
    import sched_env
    from sched_env.files.source import shared_out

    settings = file_settings(options)
    for_both = {name: settings.pop(name) for name in ("encoding", "decimal") if name in settings}
    for_instance, for_schedule = shared_out(for_both, [options.source, options.schedule])
    instance = sched_env.load(
        options.source, options.problem, index=options.index, **settings, **for_instance
    )
    schedule = sched_env.load_schedule(instance, options.schedule, **for_schedule)
    try:
        objective = sched_env.check(instance, schedule)
    except sched_env.SchedEnvError as error:
        raise sched_env.SchedEnvError(f"{options.schedule} is not feasible: {error}") from None
    print(f"feasible, objective {objective:.15g}")


if __name__ == "__main__":
    from _sched_env_scripts.main import main

    main("check")
