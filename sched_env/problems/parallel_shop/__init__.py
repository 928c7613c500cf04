"""Parallel machines as shops have them: release dates, weights, setups, speeds and calendars."""

from sched_env.core.actions import JobsForAskingMachine
from sched_env.core.problem import Dynamics, Problem
from sched_env.problems.parallel_shop import (
    data,
    dominance,
    features,
    generator,
    transition,
)
from sched_env.problems.parallel_shop.features import priority_list
from sched_env.problems.parallel_shop.instance import ParallelShop
from sched_env.shops.checking import checker, timeline
from sched_env.shops.tables import file_settings, orders

PROBLEM = Problem(
    instance=ParallelShop,
    generator=generator.ParallelShopGenerator,
    draw=generator.draw,
    checker=checker.score,
    data=data.DATA,
    to_data=data.to_data,
    from_data=data.from_data,
    read_table=orders.read,
    read_settings=file_settings.apply,
    timeline=timeline.ShopTimeline,
    environments=[
        Dynamics(
            name="ParallelShop-v0",
            progress=transition.PROGRESS,
            reset=transition.reset,
            legal_actions=transition.legal_actions,
            transition=transition.transition,
            actions=JobsForAskingMachine(starts_at_once=False),
            can_pass=True,
            prune=dominance.prune,
            features=features.FEATURES,
            potential=priority_list.potential,
        )
    ],
)
