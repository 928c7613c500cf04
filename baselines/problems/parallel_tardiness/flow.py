"""The time-indexed model: each machine is a path through time, and each arc runs one type of job.

Lagrange multipliers on the job types give a bound by one shortest path, and rule out most arcs.
HiGHS solves what is left.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from baselines.problems.parallel_tardiness.plans import Plan, TardinessData, list_plan, starts_of
from baselines.problems.shared import volume
from baselines.running.clock import expired
from baselines.running.run import Run, TooLarge
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, kernel

TRUSTED_TARDINESS = 10**5
"""Past this many steps of cost, HiGHS only suggests plans. See `benchmarks.tolerances`."""
_MOST_TARDINESS = 10**8
_UNREACHED = 1e30


class Limits(NamedTuple):
    """The work that is allowed. The defaults are the oracle's."""

    arcs: int = 5_000_000
    rounds: int = 6_000
    mip_arcs: int = 150_000
    mip_nodes: int | None = None


_ORACLE_LIMITS = Limits()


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


def network_of(data: TardinessData, machines: int, limits: Limits = _ORACLE_LIMITS) -> Network:
    """Return the network of list schedules, which hold an optimum. It may raise `TooLarge`.

    In a list schedule, no job starts after another machine has finished all its work.
    """
    cell = int(np.gcd.reduce(data.processing_time))
    pairs = np.column_stack([data.processing_time // cell, data.due_date])
    types, type_of, demand = np.unique(pairs, axis=0, return_inverse=True, return_counts=True)
    type_of = type_of.ravel()  # numpy 2.0.0 alone returns a column.
    lengths, due = types.T.copy()
    work = int(pairs[:, 0].sum())
    last_starts = (work - lengths) // machines
    if last_starts.sum() > limits.arcs or lengths.max() > limits.arcs:
        raise TooLarge
    first_exit = max(-(-(work - (machines - 1) * int(lengths.max())) // machines), 0)
    horizon = int((last_starts + lengths).max())
    return Network(cell, lengths, due, demand, type_of, last_starts, first_exit, horizon, machines)


def first_multipliers(data: TardinessData, network: Network, plan: Plan) -> Floats:
    """Return what each type of job adds to a plan: its tardiness, and its delay of late jobs."""
    starts = starts_of(data, plan)
    tardiness = np.maximum(starts + data.processing_time - data.due_date, 0)
    late_starts = np.sort(starts[tardiness > 0])
    delayed = len(late_starts) - np.searchsorted(late_starts, starts, side="right")
    added = tardiness + data.processing_time * (delayed / network.machines)
    return np.bincount(network.type_of, added) / network.demand


@inlined
def _arc_cost(network: Network, kind: int, start: int) -> int:
    return max((start + network.lengths[kind]) * network.cell - network.due[kind], 0)


@inlined
def _to_exit(network: Network, multipliers: Floats, values: Floats, choices: Ints) -> None:
    """Write the cost of the cheapest path from each time on, and its first arc."""
    for start in range(network.horizon, -1, -1):
        least, choice = (0.0 if start >= network.first_exit else _UNREACHED), -1
        for kind in range(len(multipliers)):
            if start <= network.last_starts[kind]:
                value = _arc_cost(network, kind, start) - multipliers[kind]
                value += values[start + network.lengths[kind]]
                if value < least:
                    least, choice = value, kind
        values[start], choices[start] = least, choice


def raise_bound(
    network: Network, multipliers: Floats, target: float, rounds: int, clock: Floats
) -> float:
    """Improve `multipliers` until their bound passes `target`, and return that bound exactly.

    The multipliers end as multiples of a power of two so large that no sum over paths is rounded.
    """
    _volume(network, multipliers, target, rounds, clock)
    longest_path = network.horizon // int(network.lengths.min())
    terms = network.machines * longest_path + int(network.demand.sum())
    largest_term = float(np.abs(multipliers).max()) + network.horizon * network.cell
    grain = 2.0 ** (math.frexp(terms * largest_term + target)[1] - 51)
    if grain > 1:
        raise TooLarge
    multipliers[:] = np.rint(multipliers / grain) * grain
    return _volume(network, multipliers, target, 1, clock)


@kernel
def _volume(
    network: Network, multipliers: Floats, target: float, rounds: int, clock: Floats
) -> float:
    """Run the volume algorithm. Leave the best multipliers in place, and return their bound."""
    values, choices = np.empty(network.horizon + 1), np.empty(network.horizon + 1, np.int64)
    trial = multipliers.copy()
    subgradient = np.empty(len(multipliers))
    direction = np.zeros(len(multipliers))
    best, step_factor, failures = -np.inf, 0.3, 0
    for done in range(rounds):
        _to_exit(network, trial, values, choices)
        bound, time = network.machines * values[0], 0
        for kind in range(len(multipliers)):
            bound += network.demand[kind] * trial[kind]
            subgradient[kind] = network.demand[kind]
        while choices[time] >= 0:
            subgradient[choices[time]] -= network.machines
            time += network.lengths[choices[time]]
        smoothing, length = max(0.01, 1 / (1 + done / 3) ** 0.6), 1e-9
        for kind in range(len(multipliers)):
            direction[kind] += smoothing * (subgradient[kind] - direction[kind])
            length += direction[kind] ** 2
            multipliers[kind] = trial[kind] if bound > best else multipliers[kind]
        failures = 0 if bound > best else failures + 1
        if failures % volume.PATIENCE == 0:
            step_factor *= volume.SHRINKAGE if failures else volume.GROWTH
            step_factor = min(step_factor, volume.LONGEST)
        best = max(best, bound)
        if best > target + 0.01 or step_factor < volume.SHORTEST or expired(clock):
            break
        step = step_factor * (target + 1 - best) / length
        for kind in range(len(multipliers)):
            trial[kind] = multipliers[kind] + step * direction[kind]
    return best


@kernel
def _useful_arcs(network: Network, multipliers: Floats, gap: float) -> np.ndarray:
    """Return by type and start whether some path over the arc is within `gap` of the cheapest."""
    to_exit, choices = np.empty(network.horizon + 1), np.empty(network.horizon + 1, np.int64)
    _to_exit(network, multipliers, to_exit, choices)
    from_start = np.full(network.horizon + 1, _UNREACHED)
    from_start[0] = 0
    useful = np.zeros((len(multipliers), network.horizon + 1), np.bool_)
    for start in range(network.horizon):
        for kind in range(len(multipliers)):
            if start <= network.last_starts[kind]:
                end = start + network.lengths[kind]
                value = from_start[start] + _arc_cost(network, kind, start) - multipliers[kind]
                from_start[end] = min(from_start[end], value)
                useful[kind, start] = value + to_exit[end] <= to_exit[0] + gap
    return useful


def highs_options(run: Run) -> dict[str, float | None]:
    """Return the options with which HiGHS closes the whole gap and leaves us some time."""
    return {"mip_rel_gap": 0, "time_limit": 0.95 * run.seconds_left}


def solve_within(
    data: TardinessData,
    network: Network,
    multipliers: Floats,
    bound: float,
    target: int,
    run: Run,
    limits: Limits = _ORACLE_LIMITS,
) -> tuple[Plan | None, int]:
    """Return the best plan with a tardiness up to `target`, or None, and a proved lower bound."""
    kinds, starts = np.nonzero(_useful_arcs(network, multipliers, target - bound))
    costs = np.maximum((starts + network.lengths[kinds]) * network.cell - network.due[kinds], 0)
    kinds, starts, costs = (each[costs <= target] for each in (kinds, starts, costs))
    if len(kinds) == 0:
        return None, target + 1
    if len(kinds) > limits.mip_arcs:
        raise TooLarge
    ends, arcs, ones = starts + network.lengths[kinds], np.arange(len(kinds)), np.ones(len(kinds))
    step = int(np.gcd.reduce(costs)) or target + 1
    costs, most = costs // step, target // step
    if most > _MOST_TARDINESS:
        raise TooLarge

    def incidence(rows: Ints, count: int) -> sparse.sparray:
        return sparse.csr_array((ones, (rows, arcs)), shape=(count, len(arcs)))

    times = np.arange(network.horizon + 1)
    entering = np.where(times == 0, network.machines, 0)
    outflow = incidence(starts, len(times)) - incidence(ends, len(times))
    least_outflow = np.where(times < network.first_exit, entering, -np.inf)
    constraints = [
        LinearConstraint(incidence(kinds, len(multipliers)), network.demand, network.demand),
        LinearConstraint(outflow, least_outflow, entering),
        LinearConstraint(costs[None], ub=most + 0.5),
    ]
    options = highs_options(run) | {"node_limit": limits.mip_nodes}
    bounds = Bounds(0, network.demand[kinds])
    answer = milp(costs, constraints=constraints, integrality=ones, bounds=bounds, options=options)
    if most > TRUSTED_TARDINESS:
        lower_bound = 0
    elif answer.status == 2:  # Infeasible.
        lower_bound = target + 1
    else:
        proved = answer.mip_dual_bound if answer.status in (0, 1) and answer.mip_dual_bound else 0
        lower_bound = min(step * math.ceil(min(max(proved, 0), most + 1) - 0.25), target + 1)
    if answer.x is None:
        return None, lower_bound
    used = np.repeat(arcs, np.rint(answer.x).astype(int))  # By type, as the jobs are next.
    if not np.array_equal(kinds[used], np.sort(network.type_of)):
        return None, 0
    jobs = np.argsort(network.type_of, kind="stable")
    by_start = jobs[np.argsort(starts[used], kind="stable")]
    return list_plan(data, by_start, network.machines), lower_bound
