"""Methods for the dynamic shop."""

from baselines.method import Family
from sched_env.problems.dynamic_shop.instance import DynamicShop

FAMILY = Family(
    problem=DynamicShop.problem, methods=(), baseline="random", lower_bound=lambda scenario: 0.0
)
