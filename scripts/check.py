"""Score anyone's schedule, or name the rule that it breaks."""

import argparse

from _sched_env_scripts.options import add_instance_arguments, file_settings
from _sched_env_scripts.parsing import Flag, add
from _sched_env_scripts.terminal import solvers_silenced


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
    from _sched_env_scripts import plans

    import baselines
    import sched_env
    from baselines.running.simple_rules import best_rule
    from sched_env.files.options import SHARED_OPTIONS, TABLES_BESIDE
    from sched_env.files.source import shared_out
    from sched_env.shops.model.shop import Shop

    settings = file_settings(options)
    shared = {name: settings.pop(name) for name in SHARED_OPTIONS if name in settings}
    beside = [settings[name] for name in TABLES_BESIDE if name in settings]
    for_schedule, *for_instance = shared_out(shared, [options.schedule, options.source, *beside])
    settings |= {name: value for each in for_instance for name, value in each.items()}
    instance = sched_env.load(options.source, options.problem, index=options.index, **settings)
    is_shop = isinstance(instance, Shop)
    if options.time_limit is not None and not is_shop:
        raise sched_env.SchedEnvError("--time-limit is for parallel_shop and dynamic_shop")
    for_schedule |= {"date_order": options.date_order, "starts_only": options.starts_only}
    schedule = sched_env.load_schedule(instance, options.schedule, **for_schedule)
    try:
        objective = sched_env.check(instance, schedule)
    except sched_env.SchedEnvError as error:
        remedy = "--starts-only works the ends out" if is_shop and error.field == "end" else None
        raise error.within(f"{options.schedule} is not feasible", remedy=remedy) from None

    ours = rule = None
    if is_shop and options.time_limit != 0:
        with solvers_silenced():
            ours, rule = (
                baselines.solve(instance, time_limit=options.time_limit),
                best_rule(instance),
            )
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
