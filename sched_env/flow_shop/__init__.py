"""A permutation flow shop: every job visits all machines, in the same order."""

from sched_env.flow_shop import checker, dynamics, generator
from sched_env.flow_shop.instance import FlowShop
from sched_env.problem import Problem

PROBLEM = Problem(
    instance=FlowShop,
    generator=generator.FlowShopGenerator,
    draw=generator.draw,
    load=generator.load,
    unload=generator.unload,
    score=checker.score,
    environments=(dynamics.DYNAMICS,),
)
