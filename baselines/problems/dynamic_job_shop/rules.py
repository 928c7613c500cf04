"""The dynamic job shop's rules, and how they are tuned."""

from pathlib import Path

from baselines.problems.dynamic_job_shop.dispatching import dispatcher
from baselines.problems.shared.dynamic.rules import Rules
from baselines.problems.shared.dynamic.tuning import Tuner
from sched_env.problems.dynamic_job_shop.generator import DynamicJobShopGenerator
from sched_env.problems.dynamic_job_shop.instance import DynamicJobShop

_USUAL_GRID = {"look_ahead": (2, 0), "lead_time": (1, -2), "setup_weight": (0,)}
_USUAL_GRID |= {"machine_weight": (0,)}
_OF_ROUTES = {"next_queue": (-3,), "next_time": (-5,), "remaining_work": (-9, -5)}

RULES = Rules(
    {
        "fifo": "the operation that has waited longest first",
        "edd": "earliest due date first",
        "cr": "least critical ratio first",
        "wspt": "highest weight over time first",
        "2pt-winq-npt": "a short operation first, and little work at its next step",
        "covert": "cost over time; tuned",
        "atc": "apparent tardiness cost; tuned",
        "composite": "apparent tardiness cost, which also heeds the next step; tuned",
    },
    Tuner(
        DynamicJobShopGenerator,
        DynamicJobShop.problem,
        dispatcher,
        grids={"covert": _USUAL_GRID, "atc": _USUAL_GRID, "composite": _USUAL_GRID | _OF_ROUTES},
        lowest_power=-11,
        baseline="composite",
        stored=Path(__file__).with_name("tuned.json"),
        jobs=42_000,
        longest=7_000,
        jobs_to_store=140_000,
    ),
)
