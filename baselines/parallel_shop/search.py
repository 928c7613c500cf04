"""Annealing from the best rule's plan, in ever longer rounds."""

import math
from collections.abc import Iterator

import numpy as np

from baselines.parallel_shop import best_fit, rules
from baselines.parallel_shop.anneal import Cooling, anneal
from baselines.parallel_shop.plans import Plan, ShopArrays, cost_of
from baselines.run import Run, working_time
from sched_env.core.instance import Ints

MOVES_PER_ITERATION = 15_000
_SHARES, _SHARES_WITH_BATCHES = (0.05, 0.001), (0.12, 0.01)
"""Of uphill moves, accepted at a round's start and end. Within a batch they cost next to nothing,
so it takes more of them to repack the batches."""
_AMPLE, _LONGEST = 100, 250
"""A round's moves over the jobs squared: enough for a hot start, and the most that pay."""
_GROWTH = 8
_STARTING_SHARE = 0.4
"""Of the time limit: after it, the only starts tried are the rules that are methods too."""
_MANY_JOBS = 200
"""With fewer, annealing soon leaves any start behind."""
_CHOOSING_SHARE = 0.4
"""Of the effort, for the choice of machines where they cost."""


def search(shop: ShopArrays, run: Run, iterations: int | None, bound: float = 0.0) -> Plan:
    """Until time is up, `iterations` are done, or the cost is down to `bound`."""
    jobs = shop.num_jobs
    moves = min(MOVES_PER_ITERATION * (iterations or math.inf), 200 * jobs**4 * shop.num_machines)
    rounds = _Rounds(shop, run, moves, bound, best_of_rules(shop, run))
    used = _choose_machines(rounds) if shop.machines_cost else np.arange(shop.num_machines)
    length = 50.0 * jobs
    while rounds.go_on():
        # Rather than leave too little for a longer round, this one takes all that is left.
        longest, affordable = _LONGEST * jobs**2, rounds.affordable()
        is_last = affordable < (2 if length >= longest else 2 * _GROWTH) * length
        rounds.improve(rounds.best, used, affordable if is_last else length)
        length = min(_GROWTH * length, longest)
    return rounds.best


def best_of_rules(shop: ShopArrays, run: Run) -> Plan:
    """The first is made even if time has run out."""
    plans = [rules.apply(rules.edd, shop, run.clock) or _any_plan(shop)]
    indexed = (rules.atcs, rules.mdd) if shop.num_jobs <= rules.MAX_INDEXED_JOBS else ()
    is_long = shop.num_jobs > _MANY_JOBS
    own = [rules.thrifty] * is_long
    own += [rules.on_time_first] * bool(shop.late_jobs_cost) + [rules.least_loss] * bool(
        shop.makespan_cost
    )
    for rule in (rules.wspt, rules.lpt, *indexed, rules.spt, *(own if indexed else ())):
        is_wanted = rule not in own or run.clock[0] < _STARTING_SHARE
        if is_wanted and not run.expired and (plan := rules.apply(rule, shop, run.clock)):
            plans.append(plan)
    if best_fit.has_batches(shop) and shop.num_jobs <= best_fit.MAX_JOBS and not run.expired:
        plans.append(best_fit.best_fit(shop))
    return min(plans, key=lambda plan: cost_of(shop, plan))


def _any_plan(shop: ShopArrays) -> Plan:
    jobs = np.lexsort((shop.due_date, shop.release_date))
    turns = (np.arange(shop.num_machines) - np.arange(shop.num_jobs)[:, None]) % shop.num_machines
    return Plan(jobs, np.where(shop.time_on[jobs] > 0, turns, shop.num_machines).argmin(axis=1))


class _Rounds:
    """The best plan so far, and the effort that is left."""

    def __init__(self, shop: ShopArrays, run: Run, moves: float, bound: float, start: Plan) -> None:
        self.shop, self.run, self.moves, self.bound = shop, run, moves, bound
        self.best, self.cost = start, cost_of(shop, start)
        self._moves_per_second = math.inf

    def go_on(self) -> bool:
        return self.moves > 0 and self.cost > self.bound and not self.run.expired

    def affordable(self) -> float:
        if self.run.iterations:
            return self.moves
        return min(self.moves, self._moves_per_second * self.run.seconds_left)

    def improve(self, plan: Plan, used: Ints, length: float) -> None:
        """A hot start finds better plans, but only if there are moves enough to cool down again."""
        shop, start, moves = self.shop, working_time(), int(min(length, self.moves)) + 1
        first, last = _SHARES_WITH_BATCHES if best_fit.has_batches(shop) else _SHARES
        heat = min(moves / (_AMPLE * shop.num_jobs**2), 1) ** 0.5
        cooling = Cooling(max(first * heat, _SHARES[1]), max(last * heat, _SHARES[1]), moves)
        plan = anneal(shop, plan, used, cooling, self.bound, self.run)
        self.moves -= moves
        self._moves_per_second = moves / max(working_time() - start, 1e-6)
        if (cost := cost_of(shop, plan)) < self.cost:
            self.best, self.cost = plan, cost


def _choose_machines(rounds: _Rounds) -> Ints:
    """Local search on the set of machines, which judges each set by a short round."""
    shop, length = rounds.shop, 100.0 * rounds.shop.num_jobs
    rounds.improve(rounds.best, np.unique(rounds.best.machines), length)
    moves_to_keep = (1 - _CHOOSING_SHARE) * rounds.moves
    while rounds.go_on():
        cost, plan = rounds.cost, rounds.best
        for used in _nearby_sets(shop, np.unique(plan.machines)):
            is_spent = rounds.moves < moves_to_keep or rounds.run.clock[0] > _CHOOSING_SHARE
            if is_spent or not rounds.go_on():
                return np.unique(rounds.best.machines)
            is_same = np.array_equal(used, np.unique(plan.machines))
            rounds.improve(plan if is_same else rules.in_order(shop, plan, used), used, length)
        if (
            len(np.unique(rounds.best.machines)) == len(np.unique(plan.machines))
            or rounds.cost == cost
        ):
            length *= 3
    return np.unique(rounds.best.machines)


def _nearby_sets(shop: ShopArrays, used: Ints) -> Iterator[Ints]:
    """The set, then with a machine less, more or exchanged; of those that are alike, one."""
    yield used
    leaving = _unlike(shop, used[::-1])
    coming = _unlike(shop, np.setdiff1d(np.arange(shop.num_machines), used))
    pairs: list[tuple[list[int], list[int]]] = [([out], []) for out in leaving.values()] + [
        ([], [new]) for new in coming.values()
    ]
    pairs += [([leaving[out]], [coming[new]]) for out in leaving for new in coming if out != new]
    for out, new in pairs:
        changed = np.union1d(np.setdiff1d(used, out), new).astype(np.int64)
        if shop.time_on[:, changed].any(axis=1).all():
            yield changed


def _unlike(shop: ShopArrays, machines: Ints) -> dict[bytes, int]:
    rows = (
        shop.time_on.T,
        shop.repeating_from,
        shop.repeating_to,
        shop.single_from,
        shop.single_to,
    )
    return {b"".join(each[m].tobytes() for each in rows): m for m in machines[::-1].tolist()}
