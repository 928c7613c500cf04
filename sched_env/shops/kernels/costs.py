"""What jobs and setups add to a shop's objective, in the unit of `add_cost`."""

from typing import TypeVar

import numpy as np

from sched_env.engine.jit import inlined
from sched_env.shops.kernels.placing import NO_FAMILY
from sched_env.shops.kernels.timing import ShopData

Amount = TypeVar("Amount", float, np.ndarray)


@inlined
def cost_of_ending(
    shop: ShopData, weight: Amount, release: Amount, due: Amount, end: Amount
) -> Amount:
    """Return the terms that follow from when a job ends. From Python, it also takes arrays."""
    is_late = end > due
    cost = shop.completion_cost * end + shop.flow_cost * (end - release)
    cost += (shop.tardiness_cost * (end - due) + shop.late_jobs_cost * shop.scale) * is_late
    return weight * cost


@inlined
def job_cost(shop: ShopData, job: int, end: int) -> float:
    return cost_of_ending(shop, shop.weight[job], shop.release_date[job], shop.due_date[job], end)


@inlined
def opening_cost(shop: ShopData, set_up_for: int) -> float:
    """Return what it costs to use a machine that is set up for that family."""
    return shop.machines_cost * shop.scale * (set_up_for == NO_FAMILY)
