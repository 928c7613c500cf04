"""The moves that the parallel shop's search chooses for their cheap setups."""

import numpy as np

import baselines
import sched_env
from baselines.problems.parallel_shop.plans import Plan, ShopArrays, cost_of
from baselines.problems.parallel_shop.search import moves, sequences
from baselines.problems.shared.arrays import arrays_of
from sched_env.engine.rng import stream_of_seed

OWN_SETUPS = {
    **{"num_machines": 1, "objective": "setup", "setup_time": 50, "setup_spread": 1},
    **{"stop_kind": "none", "release_range": 0},
}


def costs_after_moves(arrays, is_guided):
    jobs, stream, costs = arrays.num_jobs, stream_of_seed(0), []
    targets = moves.targets_of(arrays, np.arange(1))
    kind = moves.Kind(False, False, False, False, is_guided, 2, 1)
    while len(costs) < 200:
        plan = Plan(np.arange(jobs), np.zeros(jobs, np.int64))
        state = sequences.sequences_of(arrays, plan)
        with np.errstate(over="ignore"):
            move = moves.propose(arrays, state, targets, kind, stream)
        if move[0].last <= move[1].first:
            moves.make(state, move)
            sequences.write_plan(state, plan)
            assert sorted(plan.jobs) == list(range(jobs))
            costs.append(cost_of(arrays, plan))
    return costs


def test_guided_moves_lead_to_shorter_setups_than_others():
    instance = sched_env.generate("parallel_shop", 0, num_jobs=30, num_families=30, **OWN_SETUPS)
    arrays = arrays_of(instance, ShopArrays)
    guided, others = (np.mean(costs_after_moves(arrays, flag)) for flag in (True, False))
    assert guided < others - arrays.setup_time.mean() / 4


def test_search_reaches_the_optimum_where_each_job_has_its_own_setups():
    instance = sched_env.generate("parallel_shop", 0, num_jobs=15, num_families=15, **OWN_SETUPS)
    best = baselines.solve(instance, "oracle")
    assert best.status == "optimal"
    assert baselines.solve(instance, iterations=20).objective == best.objective
