"""The rules of a permutation flow shop schedule."""

import itertools
from collections.abc import Sequence

from sched_env.core import rules
from sched_env.core.errors import SchedEnvError
from sched_env.core.schedule import Operation
from sched_env.problems.flow_shop.instance import FlowShop


def score(instance: FlowShop, operations: Sequence[Operation]) -> float:
    routes = _routes(instance, operations)
    for route in routes:
        for operation in route:
            length = instance.processing_times[operation.job][operation.machine]
            rules.require_length(instance, operation, length)
        for earlier, later in itertools.pairwise(route):
            if later.start < earlier.end and rules.exact(later.start) < rules.exact(earlier.end):
                rule = f"starts before the job leaves machine {earlier.machine} at {earlier.end}"
                raise rules.broken(instance, later, rule)

    # Zero times can tie on the first machines, so the order is read from the whole route.
    routes.sort(key=lambda route: [operation.start + operation.end for operation in route])
    for machine in range(instance.num_machines):
        try:
            rules.require_in_turn(instance, (route[machine] for route in routes))
        except SchedEnvError as error:
            error.remedy = "all machines take the jobs in one order"
            raise
    if instance.objective == "makespan":
        return rules.exact(routes[-1][-1].end) / 1000
    return rules.weighted_completion(instance, (route[-1] for route in routes), instance.weights)


def _routes(instance: FlowShop, operations: Sequence[Operation]) -> list[list[Operation]]:
    """Return each job's operations in the order of the machines."""
    visits: list[dict[int, Operation]] = [{} for _ in range(instance.num_jobs)]
    for operation in operations:
        if operation.machine in visits[operation.job]:
            raise rules.broken(instance, operation, "is scheduled twice")
        visits[operation.job][operation.machine] = operation
    machines = range(instance.num_machines)
    for job, visited in enumerate(visits):
        if len(visited) < len(machines):
            missed = min(set(machines) - set(visited))
            raise SchedEnvError(
                f"job {instance.job_name(job)} is not scheduled on machine {missed}", job=job
            )
    return [[visited[machine] for machine in machines] for visited in visits]
