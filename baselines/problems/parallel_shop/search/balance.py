"""Local search for the makespan of a shop where the order on a machine does not matter.

It looks for an assignment in which no machine's load is over a target, which is just below the best
makespan so far. An assignment costs what its jobs waste by not running where they are cheapest
(see `prices`), plus a penalty on each machine's overload. A machine's penalty grows for as long as
it is overloaded. Moves are ejection chains: a job moves to another machine, and may push one of
that machine's jobs on. Both ideas follow Yagiura, Ibaraki and Glover (2004).
"""

import math
from typing import NamedTuple

import numpy as np

from baselines.problems.parallel_shop.plans import Plan, ShopArrays
from baselines.problems.parallel_shop.search.prices import machine_prices, priced_times
from baselines.problems.shared.annealing import Effort, exponential
from baselines.running.clock import expired
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.observing import copy_into
from sched_env.engine.rng import below, uniform

_STRIDE = 256
"""The moves between two updates of the penalties and the temperature."""
_BIAS = 3
"""The higher this power, the more often a job tries one of its cheapest machines."""
_MOST_PUSHES = 3
_MOST_PARTNERS = 16
"""This many of a machine's jobs are tried as the one that closes a chain."""
_LEAST_PENALTY, _MOST_PENALTY = 2.0, 1e4
"""A tick of overload costs a multiple of the machine's price within this range."""
_PENALTY_GROWTH, _PENALTY_DECAY = 1.02, 0.999
_LEAST_EXCESS = 0.01
"""This share of a mean time is added to any overload, so that ending a tiny one pays."""
_UPHILL_SHARE = 0.003
"""The temperature is steered so that this share of the moves is accepted and uphill."""
_STEERING_GAIN = 0.02
_NEGLIGIBLE = 1e-3
_NO_JOB = -1


class _Costs(NamedTuple):
    time_on: Ints
    waste: Floats
    """The priced time beyond the job's least, by job and machine."""
    choices: Ints
    """Each job's machines, in order of waste."""
    num_choices: Ints
    prices: Floats
    penalties: Floats
    least_excess: int
    step: int
    """All loads are multiples of this."""


class _Assignment(NamedTuple):
    machine_of: Ints
    jobs_on: Ints
    """Each machine's jobs, in no order. The first `counts` of a row are in use."""
    counts: Ints
    place_of: Ints
    """Each job's place in `jobs_on`."""
    loads: Ints
    chain: Plan
    """It has room for the moves of the chain that is being tried."""


def only_loads_matter(shop: ShopArrays) -> bool:
    """Return whether only the makespan costs, and a machine ends at the sum of its times."""
    job_costs = (shop.completion_cost, shop.flow_cost, shop.tardiness_cost, shop.late_jobs_cost)
    has_delays = shop.release_date.any() or shop.has_setups or shop.has_stops
    return shop.makespan_cost > 0 and not (any(job_costs) or shop.machines_cost or has_delays)


def cheapest_plan(shop: ShopArrays) -> Plan:
    """Return the plan with every job where it is cheapest, a good start on unrelated machines."""
    priced = priced_times(shop.time_on, machine_prices(shop.time_on))
    return Plan(np.arange(shop.num_jobs), priced.argmin(axis=1))


def balance(shop: ShopArrays, plan: Plan, bound: float, effort: Effort) -> Plan:
    """Return the best plan met. It stops early at a cost of `bound` or less."""
    assignment = _assignment_of(shop, plan)
    # No better plan runs a job on a machine where it takes longer than this makespan.
    time_on = np.where(shop.time_on <= assignment.loads.max(), shop.time_on, 0)
    prices = machine_prices(time_on)
    priced = priced_times(time_on, prices)
    waste = priced - priced.min(axis=1, keepdims=True)
    choices, num_choices = waste.argsort(axis=1, kind="stable"), (time_on > 0).sum(axis=1)
    least_excess = int(_LEAST_EXCESS * priced.min(axis=1).mean())
    penalties, step = _LEAST_PENALTY * prices, int(np.gcd.reduce(time_on, axis=None))
    costs = _Costs(time_on, waste, choices, num_choices, prices, penalties, least_excess, step)
    best = assignment.machine_of.copy()
    enough = float(bound / shop.makespan_cost)
    _balance(costs, assignment, best, enough, effort)
    return Plan(np.arange(shop.num_jobs), best)


def _assignment_of(shop: ShopArrays, plan: Plan) -> _Assignment:
    machine_of, place_of = np.empty((2, shop.num_jobs), np.int64)
    machine_of[plan.jobs] = plan.machines
    jobs_on = np.empty((shop.num_machines, shop.num_jobs), np.int64)
    counts, loads = np.empty((2, shop.num_machines), np.int64)
    for machine in range(shop.num_machines):
        jobs = np.flatnonzero(machine_of == machine)
        jobs_on[machine, : len(jobs)], place_of[jobs] = jobs, np.arange(len(jobs))
        counts[machine], loads[machine] = len(jobs), shop.time_on[jobs, machine].sum()
    chain = Plan(*np.empty((2, _MOST_PUSHES + 1), np.int64))
    return _Assignment(machine_of, jobs_on, counts, place_of, loads, chain)


@lean_kernel
def _balance(
    costs: _Costs, assignment: _Assignment, best: Ints, enough: float, effort: Effort
) -> None:
    """Aim at one step below the best makespan, and keep the best assignment in `best`."""
    step, stream, chain = costs.step, effort.stream, assignment.chain
    target, temperature = max(assignment.loads) - step, float(step)
    for _ in range(-(-effort.moves // _STRIDE)):
        if expired(effort.clock) or target + step <= enough:
            return
        uphill = 0
        for _ in range(_STRIDE):
            allowed = exponential(stream, temperature)
            length, rise = _find_chain(costs, assignment, target, allowed, stream)
            for link in range(length):
                _move(costs, assignment, chain.jobs[link], chain.machines[link])
            uphill += rise > _NEGLIGIBLE * temperature
            if length and max(assignment.loads) <= target:
                target = max(assignment.loads) - step
                copy_into(best, assignment.machine_of)
        temperature *= math.exp(_STEERING_GAIN * (1 - uphill / (_UPHILL_SHARE * _STRIDE)))
        temperature = min(max(temperature, _NEGLIGIBLE * step), target + step)
        _adapt_penalties(costs, assignment, target)


@inlined
def _find_chain(
    costs: _Costs, assignment: _Assignment, target: int, allowed: float, stream: np.ndarray
) -> tuple[int, float]:
    """Write a random chain that adds at most `allowed`, and return its length and what it adds.

    The length is 0 if none is found. The last job stays where it arrives, or changes places with a
    job that then goes to the *origin*, the machine that the first job left.
    """
    time_on, waste, loads, chain = costs.time_on, costs.waste, assignment.loads, assignment.chain
    job = below(stream, len(time_on))
    origin = assignment.machine_of[job]
    origin_excess = loads[origin] - time_on[job, origin] - target
    rise = -_penalty(costs, origin, loads[origin] - target)
    for link in range(_MOST_PUSHES):
        machine = costs.choices[job, int(uniform(stream) ** _BIAS * costs.num_choices[job])]
        is_repeated = machine == origin
        for earlier in range(link):
            is_repeated |= machine == chain.machines[earlier]
        rise += waste[job, machine] - waste[job, assignment.machine_of[job]]
        rise -= _penalty(costs, machine, loads[machine] - target)
        if is_repeated or rise > allowed:
            break
        chain.jobs[link], chain.machines[link] = job, machine
        excess, count = loads[machine] + time_on[job, machine] - target, assignment.counts[machine]

        partner = _NO_JOB
        closing = _penalty(costs, origin, origin_excess) + _penalty(costs, machine, excess)
        place = below(stream, count)
        for _ in range(min(count, _MOST_PARTNERS)):
            place = place + 1 if place + 1 < count else 0
            job = assignment.jobs_on[machine, place]
            cost = waste[job, origin] - waste[job, machine]
            cost += _penalty(costs, machine, excess - time_on[job, machine])
            cost += _penalty(costs, origin, origin_excess + time_on[job, origin])
            if cost < closing:
                partner, closing = job, cost
        if rise + closing <= allowed:
            chain.jobs[link + 1], chain.machines[link + 1] = partner, origin
            return link + 1 + (partner != _NO_JOB), rise + closing
        if count == 0:
            break
        # It pushes on the last job that was tried.
        rise += _penalty(costs, machine, excess - time_on[job, machine])
    return 0, 0.0


@inlined
def _penalty(costs: _Costs, machine: int, excess: int) -> float:
    return costs.penalties[machine] * (excess + costs.least_excess) * (excess > 0)


@inlined
def _adapt_penalties(costs: _Costs, assignment: _Assignment, target: int) -> None:
    for machine in range(len(costs.prices)):
        factor = _PENALTY_GROWTH if assignment.loads[machine] > target else _PENALTY_DECAY
        penalty, price = factor * costs.penalties[machine], costs.prices[machine]
        costs.penalties[machine] = min(max(penalty, _LEAST_PENALTY * price), _MOST_PENALTY * price)


@inlined
def _move(costs: _Costs, assignment: _Assignment, job: int, machine: int) -> None:
    machine_of, jobs_on, counts, place_of, loads, _ = assignment
    source = machine_of[job]
    counts[source] -= 1
    last = jobs_on[source, counts[source]]
    jobs_on[source, place_of[job]], place_of[last] = last, place_of[job]
    jobs_on[machine, counts[machine]] = job
    place_of[job], machine_of[job] = counts[machine], machine
    counts[machine] += 1
    loads[source] -= costs.time_on[job, source]
    loads[machine] += costs.time_on[job, machine]
