"""Parallel machines that stop for maintenance at fixed intervals."""

from sched_env.periodic_maintenance import assign, checker, dynamics, generator, table
from sched_env.periodic_maintenance.instance import PeriodicMaintenance
from sched_env.problem import Problem

PROBLEM = Problem(
    instance=PeriodicMaintenance,
    generator=generator.PeriodicMaintenanceGenerator,
    draw=generator.draw,
    load=generator.load,
    unload=generator.unload,
    read_table=table.read,
    score=checker.score,
    stops=checker.stops,
    environments=(dynamics.DYNAMICS, assign.DYNAMICS),
)
