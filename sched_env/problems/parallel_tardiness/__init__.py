"""Parallel machines, where tardiness is traded against the number of machines used."""

from sched_env.core.actions import JobsForAskingMachine
from sched_env.core.problem import Dynamics, Problem
from sched_env.problems.parallel_tardiness import (
    checker,
    dominance,
    features,
    generator,
    table,
    transition,
)
from sched_env.problems.parallel_tardiness.instance import ParallelTardiness

PROBLEM = Problem(
    instance=ParallelTardiness,
    generator=generator.ParallelTardinessGenerator,
    draw=generator.draw,
    checker=checker.score,
    data=transition.DATA,
    to_data=generator.to_data,
    from_data=generator.from_data,
    read_table=table.read,
    environments=[
        Dynamics(
            name="ParallelTardiness-v0",
            progress=transition.PROGRESS,
            reset=transition.reset,
            legal_actions=transition.legal_actions,
            transition=transition.transition,
            actions=JobsForAskingMachine(),
            can_pass=True,
            prune=dominance.prune,
            features=features.FEATURES,
            potential=features.potential,
        )
    ],
)
