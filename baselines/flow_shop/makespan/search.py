"""`search` and `oracle` for the makespan."""

from baselines.flow_shop.makespan.bound import least_makespan
from baselines.flow_shop.makespan.insertion import makespan_of
from baselines.flow_shop.makespan.iterated_greedy import iterated_greedy
from baselines.flow_shop.makespan.rules import neh
from baselines.run import Run, Solution
from sched_env.problems.flow_shop.instance import FlowShop


def search(instance: FlowShop, run: Run) -> Solution:
    times = instance.ticks(instance.processing_times)
    best = iterated_greedy(times, neh(times, run.clock), run.iterations or 2**62, run)
    bound = least_makespan(times)
    proved = bound == makespan_of(times, best)
    return Solution(instance.schedule(best), bound / instance.scale, proved)


oracle = search
