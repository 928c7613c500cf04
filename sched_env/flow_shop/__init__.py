"""A permutation flow shop: every job visits all machines, in the same order."""

from sched_env.flow_shop import checker, dynamics, generator, table
from sched_env.flow_shop.instance import FlowShop
from sched_env.problem import Problem

PROBLEM = Problem(
    instance=FlowShop,
    generator=generator.FlowShopGenerator,
    draw=generator.draw,
    load=generator.load,
    unload=generator.unload,
    read_table=table.read,
    score=checker.score,
    environments=(dynamics.DYNAMICS,),
)
