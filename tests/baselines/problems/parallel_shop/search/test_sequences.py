"""The parallel shop's rules, and the pricing of moves in its search."""

import json

import numpy as np
import pytest

import baselines
import sched_env
from baselines.problems.parallel_shop.plans import Plan, ShopArrays, cost_of
from baselines.problems.parallel_shop.search import moves, sequences
from baselines.problems.parallel_shop.search.rounds import best_of_rules, search
from baselines.problems.shared.arrays import arrays_of
from baselines.running.run import Run
from sched_env.engine.rng import stream_of_seed
from tests.support import ROOT

RULES = ("wspt", "spt", "lpt", "edd", "mdd", "atcs", "wspt-bf")


def shop(**fields):
    return sched_env.from_dict({"problem": "parallel_shop", "machines": 1, **fields})


def order(instance, rule):
    return [operation.job for operation in baselines.solve(instance, rule).operations]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("wspt", [2, 0, 1]), ("spt", [0, 2, 1]), ("lpt", [1, 2, 0]), ("edd", [1, 0, 2])],
)
def test_a_static_rule_keeps_its_order(rule, expected):
    jobs = {"processing_times": [2, 6, 3], "weights": [1, 2, 3], "due_dates": [5, 4, 9]}
    assert order(shop(objective="tardiness", **jobs), rule) == expected


def test_a_rule_does_not_wait_for_a_better_job():
    instance = shop(objective="completion", processing_times=[5, 1], release_dates=[0, 3])
    assert order(instance, "wspt") == [0, 1]


def test_atcs_keeps_a_family_together():
    setups = {"families": [0, 1, 0, 1], "setup_times": [[0, 9], [9, 0]], "due_dates": [0] * 4}
    instance = shop(objective="tardiness", processing_times=[2, 3, 4, 5], **setups)
    assert order(instance, "atcs") == [0, 2, 1, 3]


def test_best_fit_fills_the_batches_of_a_slow_and_a_quick_machine():
    calendar = {"machines": 2, "speeds": [1, 2], "cycle": 11, "stops": [[[10, 11]]] * 2}
    instance = shop(objective="completion", processing_times=[4, 6, 8, 12], **calendar)
    result = baselines.solve(instance, "wspt-bf")
    assert [(op.job, op.machine) for op in result.operations] == [(0, 1), (1, 1), (2, 1), (3, 1)]
    assert [op.end for op in result.operations] == [2, 5, 9, 17]


@pytest.mark.parametrize(
    ("problem", "rule"),
    [("periodic_maintenance", "wspt"), ("unavailability", "spt"), ("parallel_tardiness", "edd")],
)
def test_a_papers_rule_is_no_worse_for_being_carried_over(problem, rule):
    instances = [sched_env.generate(problem, seed, num_jobs=30) for seed in range(10)]
    own = sum(baselines.solve(each, rule).objective for each in instances)
    converted = map(sched_env.to_parallel_shop, instances)
    assert sum(baselines.solve(each, rule).objective for each in converted) <= own * 1.001


@pytest.mark.parametrize("jobs", [30, 2_500])
def test_search_is_never_behind_a_rule_and_repeats(jobs):
    for seed in range(12 if jobs < 100 else 2):
        instance = sched_env.generate("parallel_shop", seed, num_jobs=jobs)
        found = baselines.solve(instance, iterations=1)
        assert found.objective <= min(baselines.solve(instance, r).objective for r in RULES) + 1e-6
        assert baselines.solve(instance, iterations=1).schedule == found.schedule


def test_annealing_alone_reaches_nearly_all_small_optima():
    rows = map(json.loads, (ROOT / "tests/cases/parallel_shop.jsonl").read_text().splitlines())
    missed = []
    for row in rows:
        arrays = arrays_of(sched_env.from_dict(row["instance"]), ShopArrays)
        cost = cost_of(arrays, search(arrays, Run(iterations=2), 2)) / arrays.scale
        missed.append(cost > row["optimum"] + 1e-9)
    assert len(missed) > 50 and sum(missed) <= 3


@pytest.mark.parametrize("seed", range(16))
def test_a_moves_price_is_exact_and_its_bound_is_true(seed):
    arrays = arrays_of(sched_env.generate("parallel_shop", seed, num_jobs=14), ShopArrays)
    arrays = arrays._replace(makespan_cost=0.0, machines_cost=0.0, flow_cost=1.0)
    plan, stream = best_of_rules(arrays, Run()), stream_of_seed(seed)
    targets = moves.targets_of(arrays, np.arange(3))

    def price(state, move, limit):
        rise = 0.0
        for side in range(moves.sides_of(move)):
            machine, first, _ = move[side]
            prefix = sequences.prefix_at(arrays, state, machine, first)
            for turn in range(4):
                block = moves.new_block(state, move, side, turn)
                prefix = sequences.with_block(arrays, state, prefix, machine, block, limit)
            rise += prefix.cost - state.costs[machine, state.lengths[machine]]
        return rise

    made = 0
    for _ in range(40):
        state = sequences.sequences_of(arrays, plan)
        with np.errstate(over="ignore"):
            move = moves.propose(arrays, state, targets, moves.draw_kind(arrays, 3, stream), stream)
        if moves.sides_of(move) == 1 and move[0].last > move[1].first:
            continue
        exact, bound = price(state, move, np.inf), price(state, move, -np.inf)
        if exact < sequences.INFEASIBLE / 2:
            before, plan = cost_of(arrays, plan), Plan(*np.empty((2, 14), np.int64))
            moves.make(state, move)
            sequences.write_plan(state, plan)
            assert bound <= exact + 1e-6
            assert exact == pytest.approx(cost_of(arrays, plan) - before)
            made += 1
    assert made >= 5


def test_search_starts_by_putting_off_jobs_that_are_late_anyway():
    jobs = {"processing_times": [2, 3, 3], "weights": [9, 1, 1], "due_dates": [1, 3, 6]}
    arrays = arrays_of(shop(objective="late_jobs", **jobs), ShopArrays)
    assert best_of_rules(arrays, Run()).jobs.tolist() == [1, 2, 0]
