"""Parallel machines, one of which is unavailable for one window of time."""

from sched_env.problem import Problem
from sched_env.unavailability import assign, checker, dynamics, generator, table
from sched_env.unavailability.instance import Unavailability

PROBLEM = Problem(
    instance=Unavailability,
    generator=generator.UnavailabilityGenerator,
    draw=generator.draw,
    load=generator.load,
    unload=generator.unload,
    read_table=table.read,
    score=checker.score,
    stops=checker.stops,
    environments=(dynamics.DYNAMICS, assign.DYNAMICS),
)
