"""Parallel machines that stop for maintenance at fixed intervals."""

from sched_env.core.actions import JobsForAskingMachine, Slots
from sched_env.core.problem import Dynamics, Problem
from sched_env.problems.periodic_maintenance import (
    assign_features,
    assign_transition,
    checker,
    dominance,
    features,
    generator,
    table,
    transition,
)
from sched_env.problems.periodic_maintenance.instance import PeriodicMaintenance

PROBLEM = Problem(
    instance=PeriodicMaintenance,
    generator=generator.PeriodicMaintenanceGenerator,
    draw=generator.draw,
    checker=checker.score,
    data=transition.DATA,
    to_data=generator.to_data,
    from_data=generator.from_data,
    read_table=table.read,
    stops=checker.stops,
    environments=[
        Dynamics(
            name="PeriodicMaintenance-v0",
            progress=transition.PROGRESS,
            reset=transition.reset,
            legal_actions=transition.legal_actions,
            transition=transition.transition,
            actions=JobsForAskingMachine(),
            can_pass=True,
            prune=dominance.prune,
            features=features.FEATURES,
            potential=features.potential,
        ),
        Dynamics(
            name="PeriodicMaintenanceAssign-v0",
            progress=assign_transition.PROGRESS,
            reset=assign_transition.reset,
            legal_actions=assign_transition.legal_actions,
            transition=assign_transition.transition,
            actions=Slots(assign_transition.count_slots, assign_transition.slot_of),
            prune=dominance.prune_slots,
            features=assign_features.FEATURES,
            potential=assign_features.potential,
        ),
    ],
)
