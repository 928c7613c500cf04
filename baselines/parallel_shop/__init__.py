"""Methods for the parallel shop."""

from baselines.method import Family
from sched_env.problems.parallel_shop.instance import ParallelShop

FAMILY = Family(
    problem=ParallelShop.problem,
    methods=(),
    baseline="random",
    lower_bound=lambda instance: 0.0,
    starts_at_once=False,
)
