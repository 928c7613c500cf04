"""The parallel shop with its future hidden: arrivals, actual times and breakdowns."""

import functools

from sched_env.core.actions import QueuePlaces
from sched_env.core.problem import Dynamics, Problem
from sched_env.problems.dynamic_shop import (
    data,
    features,
    forecast,
    generator,
    progress,
    transition,
)
from sched_env.problems.dynamic_shop.instance import DynamicShop
from sched_env.shops.checking.checker import score
from sched_env.shops.checking.scenario_timeline import ScenarioTimeline
from sched_env.shops.tables import file_settings, orders

PROBLEM = Problem(
    instance=DynamicShop,
    generator=generator.DynamicShopGenerator,
    draw=generator.draw,
    checker=lambda scenario, operations: score(scenario.revealed, operations),
    data=data.DATA,
    to_data=data.to_data,
    from_data=data.from_data,
    read_table=functools.partial(orders.read, with_actual_times=True),
    read_settings=file_settings.apply_to_scenario,
    timeline=ScenarioTimeline,
    environments=[
        Dynamics(
            name="DynamicShop-v0",
            progress=progress.PROGRESS,
            hidden=progress.HIDDEN,
            actions=QueuePlaces(progress.QUEUE_SIZE),
            hides_future=True,
            reset=transition.reset,
            legal_actions=transition.legal_actions,
            transition=transition.transition,
            can_pass=True,
            features=features.FEATURES,
            potential=forecast.potential,
        )
    ],
)
