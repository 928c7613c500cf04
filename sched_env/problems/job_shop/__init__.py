"""The job shop: each job has a route of operations, and each of those a choice of machines."""

import functools

from sched_env.core.actions import Alternatives
from sched_env.core.problem import Dynamics, Problem
from sched_env.problems.job_shop import data, dominance, features, generator, table, transition
from sched_env.problems.job_shop.features import workload
from sched_env.problems.job_shop.instance import JobShop
from sched_env.problems.job_shop.taillard import TAILLARD, taillard
from sched_env.shops.checking import routes, timeline
from sched_env.shops.tables import operations

PROBLEM = Problem(
    instance=JobShop,
    generator=generator.JobShopGenerator,
    draw=generator.draw,
    checker=routes.score,
    data=data.DATA,
    to_data=data.to_data,
    from_data=data.from_data,
    read_table=operations.read,
    read_settings=table.apply_settings,
    timeline=timeline.ShopTimeline,
    named={name: functools.partial(taillard, name) for name in TAILLARD},
    environments=[
        Dynamics(
            name="JobShop-v0",
            progress=transition.PROGRESS,
            reset=transition.reset,
            legal_actions=transition.legal_actions,
            transition=transition.transition,
            actions=Alternatives(),
            prune=dominance.prune,
            features=features.FEATURES,
            potential=workload.potential,
            hidden=["speed", "last_placed"],
            moments=transition.MOMENTS,
        )
    ],
)
