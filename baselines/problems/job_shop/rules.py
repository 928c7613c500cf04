"""Dispatching rules for the job shop.

Each job offers its next operation on the machine where it would end first. Of the offers that
start first, a rule takes the one with the highest priority.
"""

import numpy as np

from baselines.problems.job_shop.dispatching import NO_PLAN, Dispatcher, dispatch, first_choice
from baselines.problems.job_shop.plans import Floor, Plan, ShopArrays
from baselines.problems.job_shop.priorities import Rule
from baselines.problems.shared.arrays import arrays_of
from sched_env.core.instance import Floats
from sched_env.engine.batch import Batch

MAX_JOBS = 10_000
"""A rule looks at every job for each operation that it places."""


def apply(kind: int, shop: ShopArrays, clock: Floats, window: int | None = None) -> Plan | None:
    """Return the rule's plan, or None if the clock runs out first. See `Dispatcher.of`."""
    plan = Plan.blank(shop)
    cost = dispatch(shop, Rule.of(kind, shop), Dispatcher.of(shop, window), plan, clock)
    return None if cost == NO_PLAN else plan


def decide(kind: int, batch: Batch) -> int:
    """Return the rule's action in an episode as it stands."""
    shop, episode = arrays_of(batch.instance(0), ShopArrays), batch.episodes[0]
    jobs = np.flatnonzero(episode["pending"])
    state = Dispatcher.of(shop)._replace(
        floor=Floor(*(episode[name].copy() for name in Floor._fields)),
        firsts=episode["first_operation"][jobs] + episode["next_step"][jobs],
    )
    operation, alternative = first_choice(shop, Rule.of(kind, shop), state)
    return int(shop.job[operation] * episode["machine"].shape[1] + alternative)
