"""The job shop's rules, in the environment and in the checker."""

import dataclasses
import math

import gymnasium as gym
import numpy as np
import pytest

import baselines
import sched_env
from sched_env import SchedEnvError, check
from sched_env.engine.batch import Batch
from sched_env.shops.model.measures import measures_of_episode, measures_of_schedule
from sched_env.toolkit import check_problem
from tests.support import all_endings, cases

SHOP = {
    "problem": "job_shop",
    "machines": 3,
    "objective": "makespan",
    "routes": [[[[0, 3]], [[1, 2], [2, 4]]], [[[1, 5]], [[0, 1]], [[1, 2]]]],
}
PLAN = [(0, 0, 0, 3, 0), (1, 1, 0, 5, 0), (0, 2, 3, 7, 1), (1, 0, 5, 6, 1), (1, 1, 6, 8, 2)]
KEYS = ("job", "machine", "start", "end", "step")


def number_of_sequences(shop):
    orders = math.factorial(shop.num_operations)
    orders //= math.prod(math.factorial(len(route)) for route in shop.routes)
    return orders * math.prod(len(step) for route in shop.routes for step in route)


def played(shop, seed):
    batch, random = Batch("JobShop-v0", instance=shop), np.random.default_rng(seed)
    mask = batch.reset()["action_mask"][0]
    while mask.any():
        observations, outcome = batch.step(np.array([random.choice(np.flatnonzero(mask))]))
        mask = observations["action_mask"][0]
    return batch, outcome.objectives[0]


def test_an_action_names_a_job_and_an_alternative():
    env = gym.make("sched/JobShop-v0", instance=SHOP).unwrapped
    assert env.reset()[0]["action_mask"].tolist() == [1, 0, 1, 0]
    assert [env.step(action)[1] for action in (0, 2, 1, 2, 2)] == [-3, -2, -2, 0, -1]
    assert env.schedule.to_dicts() == [dict(zip(KEYS, row, strict=True)) for row in PLAN]


@pytest.mark.parametrize("prunes", [False, True])
def test_trying_all_actions_reaches_the_optimum(prunes):
    tiny = [case for case in cases("job_shop", "job_shop") if number_of_sequences(case[0]) < 20_000]
    assert len(tiny) > 100
    for shop, optimum in tiny:
        objectives, returns = all_endings("JobShop-v0", shop, prune_dominated=prunes)
        assert objectives.min() == pytest.approx(optimum)
        assert returns == pytest.approx(-objectives)


def test_the_checker_and_the_measures_agree_with_the_environment():
    for shop, _ in cases("job_shop", "job_shop"):
        for seed in range(4):
            batch, objective = played(shop, seed)
            assert check(shop, batch.schedule(0).to_dicts()) == pytest.approx(objective)
            measures = measures_of_schedule(batch.schedule(0))
            assert measures == measures_of_episode(batch.episodes[0], shop.due_dates is not None)
            terms = (cost * measures[term] for term, cost in shop.coefficients.items())
            assert sum(terms) == pytest.approx(objective)


@pytest.mark.parametrize(
    ("row", "new", "fault"),
    [
        (2, (0, 2, 2, 6, 1), "step 1 of job 0 .* starts before the job's previous step ends at 3"),
        (2, (0, 1, 3, 5, 1), "starts before job 1 ends there at 5"),
        (2, (0, 0, 6, 10, 1), "is on a machine that cannot take it"),
        (2, (0, 2, 3, 5, 1), "must last its processing time, 4"),
        (2, (0, 2, 3, 7, 0), "is scheduled twice"),
        (2, (0, 2, 3, 7, 2), "is not among the steps 0 to 1"),
        (2, None, "step 1 of job 0 is not scheduled"),
        (2, (0, 2, 3, 7), "needs the keys job, machine, start, end and step"),
    ],
)
def test_the_checker_names_the_rule_that_is_broken(row, new, fault):
    rows = filter(None, [*PLAN[:row], new, *PLAN[row + 1 :]])
    with pytest.raises(SchedEnvError, match=fault):
        check(sched_env.from_dict(SHOP), [dict(zip(KEYS, each, strict=False)) for each in rows])


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"routes": [[[[0, 1]]], [[[0, 1]], [[2, -1]]]]}, "job 1, step 1: the time on machine 2"),
        ({"routes": [[[[3, 1]]]]}, "job 0, step 0: the machine must be at most 2, but is 3"),
        ({"routes": [[[[1, 1], [1, 2]]]]}, "job 0, step 0 lists machine 1 twice"),
        ({"routes": [[[0, 3], [1, 2]]]}, r"job 0, step 0 must list .* \[machine, time\]"),
        ({"routes": [[[[0, 1]]], []]}, "job 1 is empty: at least one step"),
        ({"routes": [[[[0, 1]]] * 200_001]}, "200,001 operations; the limit is 200,000"),
        ({"routes": [[[[0, 9e11]]] * 2]}, "routes would overflow at job 0"),
        ({"families": [0, [0, 1]]}, "families of job 1 has 2 values for 3 steps"),
        ({"families": [0, [0, 1, 0]], "setup_times": [[0]]}, "families of job 1, step 1 is 1"),
        ({"cycle": 5, "stops": [[], [[0, 1]], []]}, "no machine can take step 0 of job 1"),
        ({"speeds": [1, 1, 1]}, "unknown job_shop key 'speeds'"),
    ],
)
def test_bad_input_names_its_place(changes, fault):
    with pytest.raises(SchedEnvError, match=fault):
        sched_env.from_dict(SHOP | changes)


def test_a_flow_shops_jobs_may_overtake():
    times = [[1, 4, 4, 1], [4, 1, 1, 4]]
    flow = sched_env.from_dict({"problem": "flow_shop", "processing_times": times})
    flow = dataclasses.replace(flow, objective="makespan")
    assert baselines.solve(flow, "oracle").objective == 14
    assert all_endings("JobShop-v0", sched_env.to_job_shop(flow))[0].min() == 12


MIXED = dict.fromkeys(("objective", "setup_time", "stop_kind", "release_range", "resumable"))


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"kind": "flexible", "num_steps": 7, "min_steps": 2, "max_weight": 5, **MIXED},
        {"kind": "hybrid_flow", "num_steps": 2, **MIXED},
    ],
)
def test_each_kind_of_shop_conforms(settings):
    check_problem("job_shop", num_jobs=4, num_machines=5, **settings)


def test_the_generator_draws_the_kind_that_is_asked_for():
    def machines(**settings):
        shop = sched_env.generate("job_shop", num_machines=5, **settings)
        return [[[machine for machine, _ in step] for step in route] for route in shop.routes]

    assert all(sorted(route) == [[0], [1], [2], [3], [4]] for route in machines())
    assert machines(kind="hybrid_flow") == [[[0, 1, 2], [3, 4]]] * 10
    assert {len(step) for route in machines(kind="flexible") for step in route} == {1, 2, 3}
    with pytest.raises(SchedEnvError, match="time_spread does not apply to the kind classic"):
        machines(time_spread=0.5)


def test_operations_of_no_time_cannot_save_setups_by_a_circular_order():
    shop = {"problem": "job_shop", "machines": 2, "objective": "setup"}
    shop |= {"routes": [[[[0, 0]], [[1, 0]]], [[[1, 0]], [[0, 0]]]]}
    shop = sched_env.from_dict(shop | {"families": [[0, 1]] * 2, "setup_times": [[0, 5], [0, 0]]})
    listed = [(0, 1, 1), (1, 1, 0), (0, 0, 0), (1, 0, 1)]
    rows = [{"job": j, "step": s, "machine": m, "start": 0, "end": 0} for j, s, m in listed]
    with pytest.raises(SchedEnvError, match="order that contradicts the jobs' routes"):
        sched_env.check(shop, rows)
    assert all_endings("JobShop-v0", shop)[0].min() == 5
