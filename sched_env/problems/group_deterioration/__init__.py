"""One machine on which jobs and their groups' setups take longer the later they start."""

from sched_env.core.problem import Dynamics, Problem
from sched_env.problems.group_deterioration import (
    checker,
    dominance,
    features,
    generator,
    table,
    transition,
)
from sched_env.problems.group_deterioration.instance import GroupDeterioration

PROBLEM = Problem(
    instance=GroupDeterioration,
    generator=generator.GroupDeteriorationGenerator,
    draw=generator.draw,
    checker=checker.score,
    data=transition.DATA,
    to_data=generator.to_data,
    from_data=generator.from_data,
    read_table=table.read,
    stops=checker.stops,
    environments=[
        Dynamics(
            name="GroupDeterioration-v0",
            progress=transition.PROGRESS,
            reset=transition.reset,
            legal_actions=transition.legal_actions,
            transition=transition.transition,
            prune=dominance.prune,
            features=features.FEATURES,
            potential=features.potential,
            schedule=GroupDeterioration.schedule,
        )
    ],
)
