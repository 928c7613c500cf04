"""Local search from the best start, in ever longer rounds."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from baselines.problems.parallel_shop.machines import machine_kinds
from baselines.problems.parallel_shop.plans import Plan, ShopArrays, cost_of
from baselines.problems.parallel_shop.rules import best_fit, variants
from baselines.problems.parallel_shop.search import balance
from baselines.problems.parallel_shop.search.anneal import Shares, anneal
from baselines.problems.parallel_shop.search.moves import has_own_setups
from baselines.problems.parallel_shop.search.tuning import Allowance, tuned_plan
from baselines.problems.shared.annealing import Effort
from baselines.running.run import Run, working_time
from sched_env.core.instance import Ints

MOVES_PER_ITERATION = 15_000
_SHARES = (0.05, 0.001)
"""These shares of the uphill moves are accepted at a round's start and at its end."""
_SHARES_WITH_BATCHES = (0.12, 0.01)
"""Moves within a batch cost next to nothing, so it takes more of them to repack the batches."""
_SHARES_WHEN_GUIDED = (0.18, 0.02)
"""For one machine where jobs have their own setups. Most moves are then chosen for their cheap
setups, so more of them are accepted at the same temperature."""
_AMPLE, _LONGEST = 100, 250
"""Times the jobs squared, these are enough moves for a hot start, and the most that pay."""
_GROWTH = 8
_FIRST_ROUND, _CHOOSING_ROUND = 50.0, 100.0
"""The moves per job in the first round, and in the first that judges a set of machines."""
_FEWEST_TO_BALANCE = 64
"""With fewer jobs, annealing finds makespans that are as good or better."""
_MANY_JOBS = 200
"""With fewer jobs, annealing soon leaves any start behind."""
_TUNING_SHARES = {_MANY_JOBS: 0.1, 1_000: 0.3, 10_000: 0.55}
"""Tuning gets this share of the effort, by the number of jobs. Annealing does less for many."""
_SECONDS_PER_ENTRY = 1e-6
"""With less time left per entry of `time_on`, a long list starts from the rules alone."""
_RULES_SHARE = 0.25
"""No further rule begins once the rules have used this share of the time that was left."""
_CHOOSING_SHARE = 0.4
"""If machines cost, choosing them gets this share of the effort left after the start."""


def search(shop: ShopArrays, run: Run, iterations: int | None, bound: float = 0.0) -> Plan:
    """Return the best plan once time is up, `iterations` are done, or `bound` is reached."""
    jobs = shop.num_jobs
    moves = min(MOVES_PER_ITERATION * (iterations or math.inf), 200 * jobs**4 * shop.num_machines)
    rounds = _Rounds(shop, run, moves, bound, _start(shop, run, moves, bound))
    used = _choose_machines(rounds) if shop.machines_cost else np.arange(shop.num_machines)
    length = _FIRST_ROUND * jobs
    while rounds.go_on():
        # Rather than leave too little for a longer round, this one takes all that is left.
        longest, affordable = _LONGEST * jobs**2, rounds.affordable()
        is_last = affordable < (2 if length >= longest else 2 * _GROWTH) * length
        rounds.improve(rounds.best, used, affordable if is_last else length)
        length = min(_GROWTH * length, longest)
    return rounds.best


def _start(shop: ShopArrays, run: Run, moves: float, bound: float) -> Plan:
    """Return the first plan. The rules come last, since a long list may leave them little time."""
    jobs, plan = shop.num_jobs, None
    if jobs > _MANY_JOBS and run.seconds_left > _SECONDS_PER_ENTRY * shop.time_on.size:
        if balance.only_loads_matter(shop):
            plan = balance.cheapest_plan(shop)
        else:
            share = float(np.interp(jobs, list(_TUNING_SHARES), list(_TUNING_SHARES.values())))
            allowance = Allowance(share * moves / jobs, _clock_after(run, share), bound)
            plan = tuned_plan(shop, run, allowance)
    ruled = best_of_rules(shop, run)
    return plan if plan and cost_of(shop, plan) < cost_of(shop, ruled) else ruled


def best_of_rules(shop: ShopArrays, run: Run) -> Plan:
    """Return the best plan of the rules that there is time for, or else any plan."""
    plans = _plans_of_rules(shop, run)
    return min(plans, key=lambda plan: cost_of(shop, plan), default=None) or _any_plan(shop)


def _plans_of_rules(shop: ShopArrays, run: Run) -> Iterator[Plan]:
    last_begins = _clock_after(run, _RULES_SHARE)
    if best_fit.has_batches(shop) and shop.num_jobs <= best_fit.MAX_JOBS and not run.expired:
        yield best_fit.best_fit(shop)
    for rule in _rules_for(shop):
        if not run.expired:
            yield from variants.passes(rule, shop, run.clock)
        if run.clock[0] >= last_begins:
            return


def _clock_after(run: Run, share: float) -> float:
    """Return what the clock will show once this share of the remaining time is used."""
    return float(run.clock[0] + share * (1 - run.clock[0]))


def _rules_for(shop: ShopArrays) -> Sequence[variants.Rule]:
    chosen = [variants.edd, variants.wspt, variants.lpt, variants.spt, variants.fifo]
    if shop.num_jobs <= variants.MAX_INDEXED_JOBS:
        chosen += [variants.atcs, variants.mdd, variants.cr]
    if shop.num_jobs <= _MANY_JOBS and shop.late_jobs_cost:
        chosen.append(variants.on_time_first)
    if shop.num_jobs <= _MANY_JOBS and shop.makespan_cost:
        chosen.append(variants.least_loss)
    return chosen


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

    def used_machines(self) -> Ints:
        return np.unique(self.best.machines)

    def improve(self, plan: Plan, used: Ints, length: float) -> None:
        shop, start, moves = self.shop, working_time(), int(min(length, self.moves)) + 1
        effort = Effort.of(self.run, moves)
        if balance.only_loads_matter(shop) and shop.num_jobs >= _FEWEST_TO_BALANCE:
            plan = balance.balance(shop, plan, self.bound, effort)
        else:
            plan = anneal(shop, plan, used, _shares(shop, moves), self.bound, effort)
        self.moves -= moves
        self._moves_per_second = moves / max(working_time() - start, 1e-6)
        if (cost := cost_of(shop, plan)) < self.cost:
            self.best, self.cost = plan, cost


def _shares(shop: ShopArrays, moves: int) -> Shares:
    """Return the shares of uphill moves that a round of this length accepts.

    A hot start finds better plans, but only if there are enough moves to cool down again.
    """
    first, last = _SHARES
    if has_own_setups(shop) and shop.num_machines == 1:
        first, last = _SHARES_WHEN_GUIDED
    elif best_fit.has_batches(shop):
        first, last = _SHARES_WITH_BATCHES
    heat = min(moves / (_AMPLE * shop.num_jobs**2), 1) ** 0.5
    return max(first * heat, _SHARES[1]), max(last * heat, _SHARES[1])


def _choose_machines(rounds: _Rounds) -> Ints:
    """Return the machines to use, by a local search that judges each set by a short round."""
    shop, length = rounds.shop, _CHOOSING_ROUND * rounds.shop.num_jobs
    last_begins = _clock_after(rounds.run, _CHOOSING_SHARE)
    rounds.improve(rounds.best, rounds.used_machines(), length)
    moves_to_keep = (1 - _CHOOSING_SHARE) * rounds.moves
    while rounds.go_on():
        cost, plan, current = rounds.cost, rounds.best, rounds.used_machines()
        for used in _nearby_sets(shop, current):
            is_spent = rounds.moves < moves_to_keep or rounds.run.clock[0] > last_begins
            if is_spent or not rounds.go_on():
                return rounds.used_machines()
            is_same = np.array_equal(used, current)
            rounds.improve(plan if is_same else variants.in_order(shop, plan, used), used, length)
        if len(rounds.used_machines()) == len(current) or rounds.cost == cost:
            length *= 3
    return rounds.used_machines()


def _nearby_sets(shop: ShopArrays, used: Ints) -> Iterator[Ints]:
    """Yield the set, and then those with a machine less, more or exchanged.

    Of identical machines, only one is tried.
    """
    yield used
    kinds, unused = machine_kinds(shop), np.setdiff1d(np.arange(shop.num_machines), used)
    leaving = {kinds[machine]: machine for machine in used.tolist()}
    coming = {kinds[machine]: machine for machine in unused[::-1].tolist()}
    pairs: list[tuple[list[int], list[int]]] = [([out], []) for out in leaving.values()]
    pairs += [([], [new]) for new in coming.values()]
    pairs += [([leaving[out]], [coming[new]]) for out in leaving for new in coming if out != new]
    for out, new in pairs:
        changed = np.union1d(np.setdiff1d(used, out), new).astype(np.int64)
        if shop.time_on[:, changed].any(axis=1).all():
            yield changed
