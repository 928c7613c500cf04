"""Write an example workbook for a planner to fill in."""

import argparse
import os

from _sched_env_scripts.parsing import Flag, add


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add(
        parser,
        Flag("output OUT", "Write the workbook to this new .xlsx file."),
        Flag("--problem P", "Give job_shop for an example with routes.", default="parallel_shop"),
    )


def run(options: argparse.Namespace) -> None:
    from sched_env import SchedEnvError
    from sched_env.files.schedules.saving import suffix_among
    from sched_env.shops.tables.template import write_template

    suffix_among(options.output, [".xlsx"])
    if os.path.lexists(options.output):  # It may be a workbook that has been filled in.
        raise SchedEnvError(f"{options.output} exists", remedy="delete it, or choose another name")
    write_template(options.output, options.problem)
    print(f"wrote {options.output}; fill it in, and then run sched-env solve on it")


if __name__ == "__main__":
    from _sched_env_scripts.main import main

    main("template")
