"""Score anyone's schedule, or name the rule that it breaks."""

import argparse
from typing import Any

from _sched_env_scripts import plans
from _sched_env_scripts.options import add_instance_arguments, file_settings, solvers_silenced


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instance_arguments(parser, "INSTANCE")
    parser.add_argument("schedule", metavar="SCHEDULE", help="JSON, CSV, TSV or xlsx")
    parser.add_argument(
        "--starts-only", action="store_true", help="shops: work the ends out from the starts"
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="S",
        help="shops: of the search that it is compared with; default 2, and 0 for no comparison",
    )


def run(options: argparse.Namespace) -> None:
    import sched_env
    from sched_env.core.registry import problem_of
    from sched_env.files.options import TABLES_BESIDE
    from sched_env.files.source import shared_out

    settings = file_settings(options)
    shared = {name: settings.pop(name) for name in ("encoding", "decimal") if name in settings}
    beside = [settings[name] for name in TABLES_BESIDE if name in settings]
    for_schedule, *for_instance = shared_out(shared, [options.schedule, options.source, *beside])
    settings |= {name: value for each in for_instance for name, value in each.items()}
    instance = sched_env.load(options.source, options.problem, index=options.index, **settings)
    is_shop = problem_of(instance).timeline is not None
    if options.time_limit is not None and not is_shop:
        raise sched_env.SchedEnvError("--time-limit is for parallel_shop and dynamic_shop")
    for_schedule |= {"date_order": options.date_order, "starts_only": options.starts_only}
    schedule = sched_env.load_schedule(instance, options.schedule, **for_schedule)
    try:
        objective = sched_env.check(instance, schedule)
    except sched_env.SchedEnvError as error:
        remedy = "--starts-only works the ends out" if is_shop and error.field == "end" else None
        raise error.within(f"{options.schedule} is not feasible", remedy=remedy) from None
    lines = [f"feasible, objective {objective:.15g}"]
    if is_shop:
        lines.append(plans.in_total(schedule))
    if is_shop and options.time_limit != 0:
        lines += _comparison(instance, objective, options.time_limit)
    print("\n".join(lines))


def _comparison(instance: Any, objective: float, time_limit: float | None) -> list[str]:
    import baselines
    from baselines.running.simple_rules import best_rule

    with solvers_silenced():
        ours, rule = baselines.solve(instance, time_limit=time_limit), best_rule(instance)
    saving = plans.saving(ours.objective, objective, "this plan")
    lines = [f"search finds {ours.objective:.8g}, which {saving}"]
    return [*lines, plans.against_rule(ours, rule)] if rule else lines


if __name__ == "__main__":
    from _sched_env_scripts.main import main

    main("check")
