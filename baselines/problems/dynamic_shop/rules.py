"""The dynamic shop's rules, and how they are tuned."""

from pathlib import Path

from baselines.problems.dynamic_shop.dispatching import dispatcher
from baselines.problems.shared.dynamic.rules import Rules
from baselines.problems.shared.dynamic.tuning import Tuner
from sched_env.problems.dynamic_shop.generator import DynamicShopGenerator
from sched_env.problems.dynamic_shop.instance import DynamicShop

_USUAL_GRID = {"look_ahead": (0, -2, 2), "setup_weight": (0, 2), "machine_weight": (0,)}

RULES = Rules(
    {
        "fifo": "first in, first out",
        "edd": "earliest due date first",
        "wspt": "highest weight over time first",
        "cr": "least critical ratio first",
        "covert": "cost over time, with setups; tuned",
        "atcs": "apparent tardiness cost, with setups; tuned",
        "family-atc": "apparent tardiness cost of whole families; tuned",
    },
    Tuner(
        DynamicShopGenerator,
        DynamicShop.problem,
        dispatcher,
        grids={
            "covert": _USUAL_GRID,
            "atcs": _USUAL_GRID,
            "family-atc": _USUAL_GRID | {"held_factor": (0, -2)},
        },
        lowest_power=-6,
        baseline="atcs",
        stored=Path(__file__).with_name("tuned.json"),
        jobs=80_000,
        longest=4_000,
        jobs_to_store=80_000,
    ),
    revision=1,
)
