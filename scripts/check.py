"""Score anyone's schedule, or name the rule that it breaks."""

import argparse
import functools
import sys
from typing import TYPE_CHECKING

from _sched_env_scripts.options import add_instance_arguments, file_settings
from _sched_env_scripts.parsing import Flag, add
from _sched_env_scripts.terminal import solvers_silenced

if TYPE_CHECKING:
    from sched_env.files.reading import Reading


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instance_arguments(parser, "INSTANCE")
    add(
        parser,
        Flag("schedule SCHEDULE", "Read the schedule from this JSON, CSV, TSV or xlsx file."),
        Flag("--starts-only", "In a shop, work the ends out from the starts.", default=False),
        Flag(
            "--time-limit S",
            "In a shop, compare with a search of S seconds. The default is 2, and 0 skips it.",
            float,
        ),
    )


def run(options: argparse.Namespace) -> None:
    from sched_env.files import loading

    reading = loading.read(options.source, options.problem, options.index, file_settings(options))
    _check(reading, options)  # It imports much, which a refusal need not wait for.


def _check(reading: "Reading", options: argparse.Namespace) -> None:
    from _sched_env_scripts import plans, replanning

    import baselines
    import sched_env
    from baselines.running.simple_rules import best_rule
    from sched_env.files.schedules.opening import read_schedule
    from sched_env.shops.model.shop import Shop

    reading, rest, _ = replanning.with_kept(reading, options)
    instance, is_shop = reading.instance, isinstance(reading.instance, Shop)
    if options.time_limit is not None and not is_shop:
        raise sched_env.SchedEnvError(f"--time-limit is for the shops, not {instance.problem}")
    schedule = read_schedule(instance, options.schedule, reading.account, options.starts_only)
    reading.account.close()
    sys.stderr.writelines(f"sched-env: {line}\n" for line in plans.account_lines(reading.account))
    try:
        objective = sched_env.check(instance, schedule)
    except sched_env.SchedEnvError as error:
        remedy = "--starts-only works the ends out" if is_shop and error.field == "end" else None
        if remedy and not rest and vars(instance)["setup_times"]:
            remedy += ", and a plan that was made with --keep is checked with the same flags"
        raise error.within(f"{options.schedule} is not feasible", remedy=remedy) from None

    if rest:
        replanning.require_kept(rest, schedule, options.schedule)

    ours = rule = None
    if is_shop and options.time_limit != 0:
        with solvers_silenced():
            search = functools.partial(baselines.solve, time_limit=options.time_limit)
            ours, rule = (replanning.solved(instance, rest, each) for each in (search, best_rule))
    shown = plans.format_for(objective, *(each.objective for each in (ours, rule) if each))
    print(f"feasible, objective {shown(objective)}", *plans.in_total(schedule), sep="\n")
    if ours:
        saving = plans.saving(ours.objective, objective, "this plan", shown)
        print(f"{ours.method} finds {shown(ours.objective)}, which {saving}")
    if ours and rule:
        print(plans.against_rule(ours, rule, shown))


if __name__ == "__main__":
    from _sched_env_scripts.main import main

    main("check")
