"""The rules that routes add to a shop's schedule."""

import graphlib
import itertools
from collections.abc import Sequence

from sched_env.core import rules
from sched_env.core.errors import SchedEnvError
from sched_env.core.schedule import Operation, step_of
from sched_env.shops.checking import checker
from sched_env.shops.model.routes import RoutedShop
from sched_env.shops.model.shop import Shop


def score(instance: RoutedShop, operations: Sequence[Operation]) -> float:
    _require_each_step_once(instance, operations)
    runs = require_feasible(instance, operations)
    last_runs = [runs[after - 1] for after in instance.first_operations[1:]]
    return checker.cost_of(instance, runs, last_runs)


def require_feasible(instance: Shop, operations: Sequence[Operation]) -> list[checker.Run]:
    """Return the runs by job and step, or name a broken rule. A job may lack its last steps."""
    runs = checker.require_feasible(instance, operations)
    by_number = {instance.number_of(run.operation): run for run in runs}
    numbers = sorted(by_number)
    for number in numbers:
        operation, earlier = by_number[number].operation, by_number.get(number - 1)
        if step_of(operation) == 0:
            continue
        if earlier is None:
            raise rules.broken(instance, operation, "comes without the job's previous step")
        if by_number[number].start < earlier.end:
            end = rules.shown(instance, earlier.operation.end, operation.start)
            fault = f"starts before the job's previous step ends at {end}"
            raise rules.broken(instance, operation, fault)
    if instance.num_families:
        _require_an_order(instance, [run for run in runs if run.start == run.end])
    return [by_number[number] for number in numbers]


def _require_an_order(instance: Shop, instant: Sequence[checker.Run]) -> None:
    """Refuse operations of no time that must each come before the other. They go by machine.

    Their order decides their setups, so such a circle could cost less than any real schedule.
    """
    operations = {instance.number_of(run.operation): run.operation for run in instant}
    sorter = graphlib.TopologicalSorter[int]()
    for earlier, number in itertools.pairwise(operations):
        if operations[earlier].machine == operations[number].machine:
            sorter.add(number, earlier)
    for number in (number for number, each in operations.items() if step_of(each)):
        sorter.add(number, number - 1)
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        fault = "takes no time, and is listed in an order that contradicts the jobs' routes"
        raise rules.broken(instance, operations[error.args[1][0]], fault) from None


def _require_each_step_once(instance: RoutedShop, operations: Sequence[Operation]) -> None:
    seen = set()
    for operation in operations:
        if not hasattr(operation, "step"):
            raise rules.broken(instance, operation, "must say which step of its job it is")
        job, step = operation.job, step_of(operation)
        if not 0 <= step < (steps := len(instance.routes[job])):
            raise rules.broken(instance, operation, f"is not among the steps 0 to {steps - 1}")
        if (job, step) in seen:
            raise rules.broken(instance, operation, "is scheduled twice")
        seen.add((job, step))
    for job, route in enumerate(instance.routes):
        for step in range(len(route)):
            if (job, step) not in seen:
                name = f"step {instance.step_name(job, step)} of job {instance.job_name(job)}"
                raise SchedEnvError(f"{name} is not scheduled", job=job)
