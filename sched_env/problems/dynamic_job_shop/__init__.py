"""The job shop with its future hidden: arrivals, actual times and breakdowns."""

import functools

from sched_env.core.actions import MachineQueuePlaces
from sched_env.core.problem import Dynamics, Problem
from sched_env.problems.dynamic_job_shop import (
    costs,
    data,
    features,
    generator,
    progress,
    table,
    transition,
)
from sched_env.problems.dynamic_job_shop.instance import DynamicJobShop
from sched_env.shops.checking.routes import score
from sched_env.shops.checking.scenario_timeline import ScenarioTimeline
from sched_env.shops.tables import operations

PROBLEM = Problem(
    instance=DynamicJobShop,
    generator=generator.DynamicJobShopGenerator,
    draw=generator.draw,
    checker=lambda scenario, operations: score(scenario.revealed, operations),
    data=data.DATA,
    to_data=data.to_data,
    from_data=data.from_data,
    read_table=functools.partial(operations.read, with_actual_times=True),
    read_settings=table.apply_settings,
    timeline=ScenarioTimeline,
    environments=[
        Dynamics(
            name="DynamicJobShop-v0",
            progress=progress.PROGRESS,
            hidden=progress.HIDDEN,
            actions=MachineQueuePlaces(progress.QUEUE_SIZE),
            hides_future=True,
            reset=transition.reset,
            legal_actions=transition.legal_actions,
            transition=transition.transition,
            can_pass=True,
            features=features.FEATURES,
            potential=costs.potential,
        )
    ],
)
