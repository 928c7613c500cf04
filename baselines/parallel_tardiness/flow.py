"""The time-indexed model: each machine is a path through time, and each arc runs one type of job.

Prices on the job types give a bound by one shortest path, and rule out most arcs. HiGHS solves
what is left.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from baselines.clock import expired
from baselines.parallel_tardiness.shop import Plan, Shop, list_plan, starts_of
from baselines.run import Run, TooLarge
from sched_env.instance import Floats, Ints
from sched_env.jit import kernel, lean_kernel

_MOST_ARCS = 5_000_000
_MOST_MIP_ARCS = 150_000
_MOST_TARDINESS = 1e8
"""Past this, the solver's tolerances could hide a tick."""


class Network(NamedTuple):
    """Time is on a grid of `cell` ticks. Jobs of equal time and due date are of one type."""

    cell: int
    lengths: Ints
    due: Ints
    demand: Ints
    type_of: Ints
    last_starts: Ints
    first_exit: int
    horizon: int
    machines: int


def network_of(shop: Shop, machines: int) -> Network:
    """Some optimum is a list schedule: no job starts while another machine stands finished."""
    cell = int(np.gcd.reduce(shop.times))
    pairs = np.column_stack([shop.times // cell, shop.due])
    types, type_of, demand = np.unique(pairs, axis=0, return_inverse=True, return_counts=True)
    type_of = type_of.ravel()  # numpy 2.0.0 alone returns a column.
    lengths, due = types.T.copy()
    work = int(pairs[:, 0].sum())
    last_starts = (work - lengths) // machines
    if last_starts.sum() > _MOST_ARCS or lengths.max() > _MOST_ARCS:
        raise TooLarge
    first_exit = max(-(-(work - (machines - 1) * int(lengths.max())) // machines), 0)
    horizon = int((last_starts + lengths).max())
    return Network(cell, lengths, due, demand, type_of, last_starts, first_exit, horizon, machines)


def first_prices(shop: Shop, net: Network, plan: Plan) -> Floats:
    """What each type of job adds to a good plan: its tardiness, and its delay of late jobs."""
    starts = starts_of(shop, plan)
    tardiness = np.maximum(starts + shop.times - shop.due, 0)
    late_starts = np.sort(starts[tardiness > 0])
    delayed = len(late_starts) - np.searchsorted(late_starts, starts, side="right")
    return np.bincount(net.type_of, tardiness + shop.times * (delayed / net.machines)) / net.demand


@lean_kernel
def _arc_cost(net: Network, kind: int, start: int) -> int:
    return max((start + net.lengths[kind]) * net.cell - net.due[kind], 0)


@lean_kernel
def _to_exit(net: Network, prices: Floats, values: Floats, choices: Ints) -> None:
    """The cheapest path from each time on, and its first arc."""
    for start in range(net.horizon, -1, -1):
        least, choice = (0.0 if start >= net.first_exit else 1e30), -1
        for kind in range(len(prices)):
            if start <= net.last_starts[kind]:
                value = (
                    _arc_cost(net, kind, start) - prices[kind] + values[start + net.lengths[kind]]
                )
                if value < least:
                    least, choice = value, kind
        values[start], choices[start] = least, choice


@kernel
def raise_prices(net: Network, prices: Floats, target: float, rounds: int, clock: Floats) -> float:
    """Improve `prices` by the volume algorithm until their bound passes `target`; return it."""
    values, choices = np.empty(net.horizon + 1), np.empty(net.horizon + 1, np.int64)
    trial, shortfall, direction = prices.copy(), np.empty(len(prices)), np.zeros(len(prices))
    best, boldness, failures = -np.inf, 0.3, 0
    for done in range(rounds):
        _to_exit(net, trial, values, choices)
        bound, time = net.machines * values[0], 0
        for kind in range(len(prices)):
            bound += net.demand[kind] * trial[kind]
            shortfall[kind] = net.demand[kind]
        while choices[time] >= 0:
            shortfall[choices[time]] -= net.machines
            time += net.lengths[choices[time]]
        memory, length = max(0.01, 1 / (1 + done / 3) ** 0.6), 1e-9
        for kind in range(len(prices)):
            direction[kind] += memory * (shortfall[kind] - direction[kind])
            length += direction[kind] ** 2
            prices[kind] = trial[kind] if bound > best else prices[kind]
        failures = 0 if bound > best else failures + 1
        boldness = min(boldness * (1.1 if failures == 0 else 0.66 if failures % 20 == 0 else 1), 2)
        best = max(best, bound)
        if best > target + 0.01 or boldness < 1e-5 or expired(clock):
            break
        for kind in range(len(prices)):
            trial[kind] = prices[kind] + boldness * (target + 1 - best) / length * direction[kind]
    return best


@kernel
def _useful_arcs(net: Network, prices: Floats, gap: float) -> np.ndarray:
    """By type and start: whether some path over the arc is within `gap` of the cheapest."""
    to_exit, choices = np.empty(net.horizon + 1), np.empty(net.horizon + 1, np.int64)
    _to_exit(net, prices, to_exit, choices)
    from_start = np.full(net.horizon + 1, 1e30)
    from_start[0] = 0
    useful = np.zeros((len(prices), net.horizon + 1), np.bool_)
    for start in range(net.horizon):
        for kind in range(len(prices)):
            if start <= net.last_starts[kind]:
                end = start + net.lengths[kind]
                value = from_start[start] + _arc_cost(net, kind, start) - prices[kind]
                from_start[end] = min(from_start[end], value)
                useful[kind, start] = value + to_exit[end] <= to_exit[0] + gap
    return useful


def solve_within(
    shop: Shop, net: Network, prices: Floats, bound: float, target: int, run: Run
) -> tuple[Plan | None, int]:
    """The best plan of a tardiness up to `target`, if one is found, and a proved floor."""
    kinds, starts = np.nonzero(_useful_arcs(net, prices, target - bound + 1e-6 * (1 + target)))
    if len(kinds) > _MOST_MIP_ARCS or target > _MOST_TARDINESS:
        raise TooLarge
    ends, arcs, ones = starts + net.lengths[kinds], np.arange(len(kinds)), np.ones(len(kinds))
    costs = np.maximum(ends * net.cell - net.due[kinds], 0)

    def incidence(rows: Ints, count: int) -> sparse.sparray:
        return sparse.csr_array((ones, (rows, arcs)), shape=(count, len(arcs)))

    times = np.arange(net.horizon + 1)
    entering = np.where(times == 0, net.machines, 0)
    outflow = incidence(starts, len(times)) - incidence(ends, len(times))
    answer = milp(
        costs,
        constraints=[
            LinearConstraint(incidence(kinds, len(prices)), net.demand, net.demand),
            LinearConstraint(
                outflow, np.where(times < net.first_exit, entering, -np.inf), entering
            ),
            LinearConstraint(costs[None], ub=target + 0.5),
        ],
        integrality=ones,
        bounds=Bounds(0, net.demand[kinds]),
        options={"mip_rel_gap": 0, "time_limit": 0.95 * run.seconds_left},
    )
    if answer.status == 2:  # Infeasible.
        return None, target + 1
    proved = answer.mip_dual_bound if answer.status in (0, 1) and answer.mip_dual_bound else 0
    floor = math.ceil(min(max(proved, 0), target + 1) - 0.01)
    if answer.x is None:
        return None, floor
    used = np.repeat(arcs, np.rint(answer.x).astype(int))  # By type, as the jobs are next.
    jobs = np.argsort(net.type_of, kind="stable")
    return list_plan(shop, jobs[np.argsort(starts[used], kind="stable")], net.machines), floor
