"""One machine on which jobs and their groups' setups take longer the later they start."""

from sched_env.group_deterioration import checker, dynamics, generator, table
from sched_env.group_deterioration.instance import GroupDeterioration
from sched_env.problem import Problem

PROBLEM = Problem(
    instance=GroupDeterioration,
    generator=generator.GroupDeteriorationGenerator,
    draw=generator.draw,
    load=generator.load,
    unload=generator.unload,
    read_table=table.read,
    score=checker.score,
    stops=checker.stops,
    environments=(dynamics.DYNAMICS,),
)
