"""The paper's simulated annealing, with the faults of its printed steps corrected."""

import math

import numpy as np

from baselines.clock import expired
from baselines.parallel_tardiness import rules
from baselines.parallel_tardiness.shop import Plan, Shop, by_machine, tardiness_of
from baselines.run import Run
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import kernel, lean_kernel
from sched_env.engine.rng import uniform


def sa(shop: Shop, run: Run) -> rules.Planner:
    first_plans = rules.edd(shop, run), rules.spt(shop, run)

    def plan(count: int) -> Plan:
        first = min((make(count) for make in first_plans), key=lambda p: tardiness_of(shop, p))
        jobs, machines = by_machine(first)
        edges = np.searchsorted(machines, np.arange(count + 1))
        places = np.argsort(jobs)
        return Plan(_anneal(shop, jobs, places, machines, edges, run.stream, run.clock), machines)

    return plan


@lean_kernel
def _tardiness(shop: Shop, jobs: Ints, edges: Ints, one: int, other: int) -> int:
    """On these two machines, which may be the same."""
    total = 0
    for machine in range(one, other + 1, max(other - one, 1)):
        end = 0
        for place in range(edges[machine], edges[machine + 1]):
            end += shop.times[jobs[place]]
            total += max(end - shop.due[jobs[place]], 0)
    return total


@lean_kernel
def _goes_first(shop: Shop, job: int, other: int) -> bool:
    """Lemma 1."""
    times, due = shop.times, shop.due
    return times[job] <= times[other] and due[job] - times[job] <= due[other] - times[other]


@kernel
def _anneal(
    shop: Shop, jobs: Ints, places: Ints, machines: Ints, edges: Ints, stream: Ints, clock: Floats
) -> Ints:
    """Exchange the places of pairs of jobs. Machine k holds places edges[k] to edges[k + 1]."""
    size, best = len(jobs), jobs.copy()
    above_best = iteration = unchanged = job = other = 0
    while unchanged < size * (size - 1) // 2 and not expired(clock):
        other += 1
        if other == size:
            job = (job + 1) % (size - 1)
            other = job + 1
        unchanged += 1
        early, late = min(places[job], places[other]), max(places[job], places[other])
        one, two = machines[early], machines[late]
        if one == two and _goes_first(shop, jobs[early], jobs[late]):
            continue

        iteration += 1
        before = _tardiness(shop, jobs, edges, one, two)
        jobs[early], jobs[late] = jobs[late], jobs[early]
        change = _tardiness(shop, jobs, edges, one, two) - before
        rise = shop.tick_cost * change
        if rise > 0 and uniform(stream) >= math.exp(-rise * iteration / 300):
            jobs[early], jobs[late] = jobs[late], jobs[early]
            continue
        places[job], places[other] = places[other], places[job]
        unchanged = 0 if rise != 0 else unchanged
        above_best += change
        if above_best < 0:
            best, above_best = jobs.copy(), 0
    return best
