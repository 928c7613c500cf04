"""Methods for the dynamic shop."""

from baselines.dynamic_shop.rules import RULE_METHODS
from baselines.method import Family
from sched_env.problems.dynamic_shop.instance import DynamicShop

FAMILY = Family(
    problem=DynamicShop.problem,
    methods=RULE_METHODS,
    baseline="atcs",
    lower_bound=lambda scenario: 0.0,
)
