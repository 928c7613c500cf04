"""A parallel shop and a flow shop are special cases of the job shop."""

import dataclasses
from collections.abc import Sequence

from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.core.registry import problem_of
from sched_env.problems.dynamic_job_shop.instance import DynamicJobShop
from sched_env.problems.flow_shop.instance import FlowShop
from sched_env.problems.job_shop.instance import JobShop
from sched_env.problems.parallel_shop.instance import ParallelShop
from sched_env.shops.model import ticks
from sched_env.shops.model.routes import Step


def to_job_shop(instance: Instance) -> JobShop:
    """Return the same shop as a `job_shop`.

    A parallel shop keeps its schedules and objectives. A flow shop's jobs may then overtake each
    other between two machines, so its optimum may fall. A scenario is revealed: it gets its actual
    times, its breakdowns become stops, and the jobs that are not scored get a weight of 0.

    Args:
        instance: A `parallel_shop`, a `flow_shop` or a `dynamic_job_shop`.
    """
    if isinstance(instance, JobShop):
        return instance
    routes: Sequence[Sequence[Step]]
    if isinstance(instance, DynamicJobShop):
        instance = instance.revealed
        routes = instance.routes
    elif isinstance(instance, ParallelShop):
        times, can_take = ticks.times_and_eligibility(instance, instance.processing_times)
        rows = zip((times / instance.scale).tolist(), can_take, strict=True)
        routes = [[[(m, row[m]) for m in may.nonzero()[0].tolist()]] for row, may in rows]
    elif isinstance(instance, FlowShop):
        routes = [[[pair] for pair in enumerate(row)] for row in instance.processing_times]
    else:
        fault = f"{problem_of(instance).name} is neither a parallel_shop nor a flow_shop"
        raise SchedEnvError(fault, remedy="to_parallel_shop converts some other problems")
    names = {field.name for field in dataclasses.fields(JobShop) if field.init}
    shared = {name: value for name, value in vars(instance).items() if name in names}
    return JobShop.from_fields(shared | {"machines": instance.num_machines, "routes": routes})
