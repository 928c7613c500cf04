"""How `solve` and `check` plan around the operations that `--keep` holds fixed.

This module imports the packages, so a command imports it only when it runs.
"""

import argparse
from collections.abc import Callable, Mapping
from typing import NamedTuple

from _sched_env_scripts.options import file_settings

from baselines import Result
from sched_env import Instance, SchedEnvError, Schedule, check
from sched_env.core.registry import problem_of
from sched_env.core.schedule import operation_name
from sched_env.files import loading
from sched_env.files.reading import Reading
from sched_env.files.schedules.opening import operations_of
from sched_env.files.schedules.tables import Columns
from sched_env.shops.checking.routes import require_feasible
from sched_env.shops.model.remainder import Remainder
from sched_env.shops.model.shop import Shop
from sched_env.shops.tables.kept import read_kept


class Start(NamedTuple):
    reading: Reading
    rest: Remainder | None = None
    """What is left to plan, if `--keep` is given."""
    set_up_for: Mapping[int, str] = {}


def with_kept(reading: Reading, options: argparse.Namespace) -> Start:
    if (options.keep is None) != (options.until is None):
        raise SchedEnvError("--keep and --until go together", remedy="give both")
    if options.keep is None:
        return Start(reading)
    problem = problem_of(reading.instance)
    if not isinstance(reading.instance, Shop) or problem.environments[0].hides_future:
        raise SchedEnvError(f"--keep is for parallel_shop and job_shop, not {problem.name}")
    kept = read_kept(reading, options.keep, options.until)
    if kept.set_up_for:  # The setups from these families are in the file, and not in the instance.
        settings = file_settings(options) | {"set_up_for": kept.set_up_for}
        reading = loading.read(options.source, options.problem, options.index, settings)
        kept = read_kept(reading, options.keep, options.until)
        for machine, family in kept.set_up_for.items():
            name = reading.instance.machine_name(machine)
            reading.account.note(f"{name} is set up for {family}, by the earlier plan")
    shop = reading.instance
    assert isinstance(shop, Shop)
    try:
        require_feasible(shop, operations := operations_of(shop, kept.rows))
    except SchedEnvError as error:
        remedy = "give an earlier --until, or mark the jobs up to this one as done"
        raise error.within(f"{options.keep} cannot be kept as it is", remedy=remedy) from None
    # A workbook holds only 16 digits of a time, so take the exact times from the ticks.
    exact = (shop.ticks([op[2:4] for op in operations]) / shop.scale).tolist()
    operations = [op._replace(start=a, end=b) for op, (a, b) in zip(operations, exact, strict=True)]
    return Start(reading, Remainder(shop, operations, kept.until), kept.set_up_for)


def for_the_next_plan(schedule: Schedule, start: Start) -> Columns:
    """Return the column from which a later `--keep` learns how the machines are set up."""
    instance, operations = schedule.instance, schedule.operations
    for machine in sorted(start.set_up_for.keys() - {op.machine for op in operations}):
        name = instance.machine_name(machine)
        start.reading.account.note(
            f"{name} has no job in this plan, which therefore cannot pass its setup on: fill in "
            "set_up_for in the table of machines before you plan from it"
        )
    column = [start.set_up_for.get(operation.machine) for operation in operations]
    return {"set_up_for": column} if start.set_up_for else {}


def require_kept(rest: Remainder, schedule: Schedule, path: str) -> None:
    """Refuse a schedule that moves a kept operation, or that starts another one too early."""
    shop, tick = rest.whole, 1 / rest.whole.scale
    kept = {shop.number_of(operation): operation for operation in rest.kept}
    for operation in schedule.operations:
        old, name = kept.get(shop.number_of(operation)), operation_name(shop, operation)
        if old and (old.machine != operation.machine or abs(old.start - operation.start) >= tick):
            raise SchedEnvError(f"{path} moves {name}, which --keep holds fixed")
        if not old and operation.start <= rest.until - tick:
            raise SchedEnvError(f"{path} starts {name} before --until")


def solved(
    instance: Instance, rest: Remainder | None, solve: Callable[[Instance], Result | None]
) -> Result | None:
    """Return the result for the whole instance. Its bound and status are for what is not kept."""
    if rest is None:
        return solve(instance)
    own = solve(rest.shop) if rest.shop else None
    if rest.shop and own is None:
        return None
    schedule = rest.joined(own.schedule if own else None)
    objective = check(instance, schedule)
    is_proved = own is None or (own.status == "optimal" and rest.keeps_a_proof(own.schedule))
    bound = objective if is_proved else None
    if own and not is_proved and own.lower_bound is not None and rest.costs_add_up():
        bound = objective - own.objective + own.lower_bound
    return Result(
        problem=instance.problem,
        method=own.method if own else "none",
        objective=objective,
        lower_bound=bound,
        status="optimal" if is_proved else "feasible",
        seconds=own.seconds if own else 0.0,
        schedule=schedule,
        stopped_by=own.stopped_by if own else None,
    )
