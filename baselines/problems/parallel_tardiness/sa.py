"""The paper's simulated annealing, with the faults of its printed steps corrected."""

import math

import numpy as np

from baselines.problems.parallel_tardiness import plans, rules
from baselines.problems.parallel_tardiness.plans import Plan, TardinessData, tardiness_of
from baselines.running.clock import expired
from baselines.running.run import Run
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, kernel
from sched_env.engine.rng import uniform

_FIRST_TEMPERATURE = 300
"""At the k-th iteration, the temperature is this over k."""


def sa(data: TardinessData, run: Run) -> rules.Planner:
    """Return a planner that anneals from the better of the EDD and SPT plans."""
    first_plans = rules.edd(data, run), rules.spt(data, run)

    def plan(count: int) -> Plan:
        first = min((make(count) for make in first_plans), key=lambda p: tardiness_of(data, p))
        start = plans.by_machine(first)
        places, edges = np.argsort(start.jobs), np.searchsorted(start.machines, range(count + 1))
        return Plan(_anneal(data, start, places, edges, run.stream, run.clock), start.machines)

    return plan


@inlined
def _tardiness(data: TardinessData, jobs: Ints, edges: Ints, one: int, other: int) -> int:
    """Return the tardiness on these two machines, which may be the same."""
    total = 0
    for machine in range(one, other + 1, max(other - one, 1)):
        end = 0
        for place in range(edges[machine], edges[machine + 1]):
            end += data.processing_time[jobs[place]]
            total += max(end - data.due_date[jobs[place]], 0)
    return total


@inlined
def _goes_first(data: TardinessData, job: int, other: int) -> bool:
    """Return whether Lemma 1 puts `job` before `other`."""
    times, due = data.processing_time, data.due_date
    return times[job] <= times[other] and due[job] - times[job] <= due[other] - times[other]


@kernel
def _anneal(
    data: TardinessData, plan: Plan, places: Ints, edges: Ints, stream: Ints, clock: Floats
) -> Ints:
    """Exchange the places of pairs of jobs. Machine k holds places edges[k] to edges[k + 1]."""
    (jobs, machines), size, best = plan, len(places), plan.jobs.copy()
    above_best = iteration = unchanged = job = other = 0
    while unchanged < size * (size - 1) // 2 and not expired(clock):
        other += 1
        if other == size:
            job = (job + 1) % (size - 1)
            other = job + 1
        unchanged += 1
        early, late = min(places[job], places[other]), max(places[job], places[other])
        one, two = machines[early], machines[late]
        if one == two and _goes_first(data, jobs[early], jobs[late]):
            continue

        iteration += 1
        before = _tardiness(data, jobs, edges, one, two)
        jobs[early], jobs[late] = jobs[late], jobs[early]
        change = _tardiness(data, jobs, edges, one, two) - before
        rise = data.alpha / data.scale * change
        if rise > 0 and uniform(stream) >= math.exp(-rise * iteration / _FIRST_TEMPERATURE):
            jobs[early], jobs[late] = jobs[late], jobs[early]
            continue
        places[job], places[other] = places[other], places[job]
        unchanged = 0 if rise != 0 else unchanged
        above_best += change
        if above_best < 0:
            best, above_best = jobs.copy(), 0
    return best
