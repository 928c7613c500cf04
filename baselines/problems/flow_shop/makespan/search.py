"""`search` and `oracle`: rounds of beam search, iterated greedy and branch and bound.

Each round is longer than the last, and a proof ends them. The two differ in how they share it out.
"""

import math

from baselines.problems.flow_shop.makespan import branch_and_bound
from baselines.problems.flow_shop.makespan.beam import beam_search, widest
from baselines.problems.flow_shop.makespan.bound import least_makespan
from baselines.problems.flow_shop.makespan.branch_and_bound import Tree
from baselines.problems.flow_shop.makespan.insertion import makespan_of
from baselines.problems.flow_shop.makespan.iterated_greedy import iterated_greedy
from baselines.problems.flow_shop.makespan.rules import johnson, neh
from baselines.problems.shared.annealing import Effort
from baselines.running.run import Run, Solution, working_time
from sched_env.core.instance import Ints
from sched_env.problems.flow_shop.instance import FlowShop

_GROWTH = 4
_WIDTH_PER_GREEDY_ITERATION = 100
_LEAST_NODES = 20_000
"""Most shops of ten jobs are proved in fewer nodes than this."""
_ORACLE_NODES = 16
"""The oracle's tree gets this many nodes per node of a beam."""


class _Progress:
    """The best order so far, a lower bound, and the steps that narrow the gap between them."""

    def __init__(self, instance: FlowShop, run: Run) -> None:
        self.instance, self.run = instance, run
        self.times = times = instance.ticks(instance.processing_times)
        self.best = johnson(times, run.clock)
        self.makespan = makespan_of(times, self.best)
        self.bound = self.makespan if instance.num_machines == 2 else least_makespan(times)
        self.nodes, self._widest = 0, widest(times)
        self._tree: Tree | None = None
        if self.bound < self.makespan:
            self.offer(neh(times, run.clock))

    @property
    def is_open(self) -> bool:
        return self.bound < self.makespan and not self.run.expired

    def offer(self, order: Ints | None) -> None:
        if order is not None and (makespan := makespan_of(self.times, order)) <= self.makespan:
            self.best, self.makespan = order, makespan

    def beam(self, width: int) -> None:
        """Run a beam and some iterated greedy, which gets more once memory limits the beam."""
        if self.is_open and width < _GROWTH * self._widest:
            self.offer(beam_search(self.times, self.best, min(width, self._widest), self.run))
        self.greedy(width // _WIDTH_PER_GREEDY_ITERATION * (1 if width <= self._widest else 4))

    def greedy(self, iterations: int) -> None:
        if self.is_open and iterations:
            self.offer(iterated_greedy(self.times, self.best, Effort.of(self.run, iterations)))

    def branch(self, nodes: int) -> None:
        """Go on with the one tree that looks for any better order."""
        if self.is_open and nodes and len(self.times) <= branch_and_bound.MOST_JOBS:
            self._tree = self._tree or Tree(self.times)
            self._explore(self._tree, self.makespan, nodes)

    def raise_bound(self, nodes: int) -> None:
        """Bisect on the limit that a new tree can rule out within `nodes` nodes."""
        too_high = self.makespan
        for _ in range(5 if len(self.times) <= branch_and_bound.MOST_JOBS else 0):
            limit = (self.bound + min(too_high, self.makespan) + 1) // 2
            if self.is_open and self.bound < limit < too_high:
                self._explore(Tree(self.times), limit, nodes)
                too_high = limit if self.bound < limit else too_high

    def _explore(self, tree: Tree, limit: int, nodes: int) -> None:
        found, visited = tree.explore(limit, nodes, self.run.clock)
        self.offer(found)
        self.nodes += visited
        if tree.is_exhausted:
            self.bound = min(limit, self.makespan)

    def solution(self, nodes: int | None = None) -> Solution:
        schedule, bound = self.instance.schedule(self.best), self.bound / self.instance.scale
        return Solution(schedule, bound, self.bound == self.makespan, nodes)


def search(instance: FlowShop, run: Run) -> Solution:
    """Run ever wider beams. With `iterations`, that is the width of the last."""
    progress, width, most = _Progress(instance, run), 0, run.iterations or math.inf
    progress.branch(_LEAST_NODES if instance.num_jobs <= 20 else 0)
    wider = 1 if instance.num_jobs > 1_000 else min(_GROWTH, most)
    while progress.is_open and wider >= width + 1:
        width, start = int(wider), working_time()
        progress.beam(width)
        progress.branch(width * instance.num_jobs // 2)
        affordable = 0.85 * width * run.seconds_left / (working_time() - start)
        # Skip a round rather than leave too little time for the widest beam.
        wider = min(most, affordable if affordable < 3 * _GROWTH * width else _GROWTH * width)
    progress.greedy(1 + run.iterations // 10 if run.iterations else 2**62)
    return progress.solution()


def oracle(instance: FlowShop, run: Run) -> Solution:
    """Run rounds until a proof. While they find nothing better, the tree gets more of each."""
    progress, width, stalled = _Progress(instance, run), 1, 0
    while progress.is_open:
        width, before = 2 * width, progress.makespan
        nodes = _ORACLE_NODES * width * instance.num_jobs
        progress.beam(width)
        progress.branch(nodes * min(1 + stalled, 4))
        progress.raise_bound(nodes // 20)
        stalled = stalled + 1 if progress.makespan == before else 0
    return progress.solution(progress.nodes)
