"""Parallel machines, where tardiness is traded against the number of machines used."""

from sched_env.parallel_tardiness import checker, dynamics, generator, table
from sched_env.parallel_tardiness.instance import ParallelTardiness
from sched_env.problem import Problem

PROBLEM = Problem(
    instance=ParallelTardiness,
    generator=generator.ParallelTardinessGenerator,
    draw=generator.draw,
    load=generator.load,
    unload=generator.unload,
    read_table=table.read,
    score=checker.score,
    environments=(dynamics.DYNAMICS,),
)
