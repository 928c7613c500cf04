"""A permutation flow shop: every job visits all machines, in the same order."""

import functools

from sched_env.core.problem import Dynamics, Problem
from sched_env.problems.flow_shop import (
    checker,
    dominance,
    features,
    generator,
    makespan_features,
    table,
    transition,
)
from sched_env.problems.flow_shop.instance import FlowShop
from sched_env.problems.flow_shop.taillard import TAILLARD, taillard

PROBLEM = Problem(
    instance=FlowShop,
    generator=generator.FlowShopGenerator,
    draw=generator.draw,
    checker=checker.score,
    data=transition.DATA,
    to_data=generator.to_data,
    from_data=generator.from_data,
    read_table=table.read,
    named={name: functools.partial(taillard, name) for name in TAILLARD},
    environments=[
        Dynamics(
            name="FlowShop-v0",
            progress=transition.PROGRESS,
            legal_actions=transition.legal_actions,
            transition=transition.transition,
            prune=dominance.prune,
            features=features.FEATURES,
            potential=features.potential,
            schedule=FlowShop.schedule,
        ),
        Dynamics(
            name="FlowShopMakespan-v0",
            only_for={"objective": "makespan"},
            progress=transition.PROGRESS,
            legal_actions=transition.legal_actions,
            transition=transition.makespan_transition,
            prune=dominance.prune_by_johnson,
            features=makespan_features.FEATURES,
            potential=makespan_features.potential,
            schedule=FlowShop.schedule,
        ),
    ],
)
