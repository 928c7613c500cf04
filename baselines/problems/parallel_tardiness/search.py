"""Annealing at the machine counts that could still be best."""

from dataclasses import dataclass

from baselines.problems.parallel_tardiness import plans, rules
from baselines.problems.parallel_tardiness.anneal import anneal
from baselines.problems.parallel_tardiness.bound import tardiness_bounds
from baselines.problems.parallel_tardiness.plans import Plan, TardinessData
from baselines.problems.shared.annealing import Effort
from baselines.problems.shared.arrays import arrays_of
from baselines.running.run import Run, Solution
from sched_env.core import fields
from sched_env.problems.parallel_tardiness.instance import ParallelTardiness

_TEMPERATURES = (0.3, 0.1, 1.0)
"""The rounds start from each of these many mean times in turn, or lower if they are short."""
_AMPLE_MOVES_PER_JOB = 1_000


@dataclass
class Count:
    """What is known about schedules on at most this many machines."""

    machines: int
    bound: int
    """No schedule has less tardiness."""
    plan: Plan | None = None
    tardiness: int = fields.MAX_TICK_SUM


class Counts:
    """The best plan so far, and what is known for each number of machines."""

    def __init__(self, instance: ParallelTardiness, run: Run) -> None:
        self.instance, self.costs = instance, plans.whole_costs(instance)
        self.data = data = arrays_of(instance, TardinessData)
        self._mdd = rules.mdd(data, run)
        bound_of = tardiness_bounds(data)
        self.counts: list[Count] = []
        fewest = 1 if data.machine_cost else data.most_machines
        for machines in range(data.most_machines, fewest - 1, -1):
            # Fewer machines never lower the tardiness, which serves where time is short.
            bound = self.counts[-1].bound if self.counts else 0
            hurry = run.clock[0] > 0.3 and self.counts
            self.counts.append(Count(machines, bound if hurry else max(bound, bound_of(machines))))
        self.best = self._mdd(data.most_machines)
        self.cost = self.costs.of(fields.MAX_TICK_SUM, data.most_machines)
        self.offer(self.counts[0], self.best)
        for count in sorted(self.counts[1:], key=self.least_cost):
            if self.is_open(count) and not run.expired:
                self.offer(count, self._mdd(count.machines))

    def least_cost(self, count: Count) -> int:
        return self.costs.of(count.bound, count.machines)

    def is_open(self, count: Count) -> bool:
        return self.least_cost(count) < self.cost

    def open(self) -> list[Count]:
        """Return the counts that could beat the best plan, with the most promising first."""
        return sorted(
            filter(self.is_open, self.counts),
            key=lambda c: self.least_cost(c) + self.costs.of(c.tardiness, c.machines),
        )

    def target(self, count: Count) -> int:
        """Return the most tardiness with which an open count would still beat the best plan."""
        spare, tick = self.cost - 1 - self.costs.of(0, count.machines), self.costs.tick
        return min(spare // tick, count.tardiness - 1) if tick else count.tardiness - 1

    def offer(self, count: Count, plan: Plan) -> None:
        if (tardiness := plans.tardiness_of(self.data, plan)) <= count.tardiness:
            count.plan, count.tardiness = plan, tardiness
        if (cost := self.costs.of(tardiness, plans.count_of(plan))) < self.cost:
            self.best, self.cost = plan, cost

    def solution(self) -> Solution:
        bound = min([self.cost, *map(self.least_cost, self.counts)])
        schedule = plans.schedule_of(self.instance, self.data, self.best)
        return Solution(schedule, float(bound * self.costs.step), bound == self.cost)


def improve(counts: Counts, run: Run, moves: float) -> None:
    """Anneal in ever longer rounds, until `moves` moves are spent or no count is open."""
    data = counts.data
    jobs, turn = len(data.processing_time), 0
    while moves > 0 and not run.expired and (promising := counts.open()):
        # The best count gets every second round, and the next three share the rest.
        count = promising[0 if turn % 2 == 0 else (turn // 2 % 3 + 1) % len(promising)]
        length = int(min(moves, jobs * min(100 * 1.5**turn, 300 * jobs)))
        heat = float(data.processing_time.mean()) * _TEMPERATURES[turn % 3]
        heat *= min(length / (_AMPLE_MOVES_PER_JOB * jobs), 1)
        if count.plan is not None:
            effort = Effort.of(run, length)
            counts.offer(count, anneal(data, count.plan, count.machines, heat, count.bound, effort))
        moves, turn = moves - length, min(turn + 1, 60 + (turn + 1) % 6)


def lower_bound(instance: ParallelTardiness) -> float:
    data = arrays_of(instance, TardinessData)
    bound = tardiness_bounds(data)
    counts = range(1, data.most_machines + 1) if data.machine_cost else [data.most_machines]
    least = min(data.tick_cost * bound(count) + data.machine_cost * count for count in counts)
    return least * (1 - 1e-15)
