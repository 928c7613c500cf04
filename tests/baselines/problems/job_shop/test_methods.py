import importlib.util

import gymnasium as gym
import numpy as np
import pytest

import agents  # noqa: F401  (It adds its methods.)
import baselines
import sched_env
from baselines.problems.job_shop import exact, oracle, priorities, rules
from baselines.problems.job_shop.plans import ShopArrays, cost_of, schedule_of
from baselines.problems.job_shop.search import tabu
from baselines.problems.job_shop.search.anneal import anneal
from baselines.problems.job_shop.search.justifying import justified
from baselines.problems.shared.annealing import Effort
from baselines.problems.shared.arrays import arrays_of
from baselines.running.run import Run
from tests.support import cases

RULES = ("fifo", "spt", "mwkr", "mor", "edd", "atc")
MIXED = dict.fromkeys(("objective", "setup_time", "stop_kind", "release_range", "resumable"))


def total_reward(shop, policy):
    env = gym.make("sched/JobShop-v0", instance=shop)
    observation, total = env.reset()[0], 0
    policy.reset(env)
    for _ in range(shop.num_operations):
        observation, reward, ended, *_ = env.step(policy(observation))
        total += reward
    assert ended
    return total


def first_plan(shop):
    return rules.apply(priorities.FIFO, shop, np.zeros(1))


def test_the_oracle_proves_each_optimum_and_the_bound_is_below_it():
    for shop, optimum in cases("job_shop", "job_shop"):
        result = baselines.solve(shop, "oracle")
        assert (result.objective, result.status) == (pytest.approx(optimum), "optimal")
        assert baselines.lower_bound(shop) <= optimum + 1e-9


def test_the_parallel_shops_cases_keep_their_optima():
    for name in ("parallel_shop", "machine_setups"):
        for shop, optimum in cases(name, "parallel_shop"):
            result = baselines.solve(sched_env.to_job_shop(shop), "oracle")
            assert result.objective == pytest.approx(optimum)


@pytest.mark.parametrize("method", baselines.methods("job_shop"))
def test_no_method_beats_the_optimum_and_each_replays_exactly(method):
    policy = baselines.policy(method, iterations=4 if "-" in method and "agent" in method else None)
    for shop, optimum in cases("job_shop", "job_shop"):
        reward, result = total_reward(shop, policy), policy.result
        assert result.objective >= optimum - 1e-9
        assert reward == pytest.approx(-result.objective, rel=1e-12)
        is_exact = method in ("cp-sat", "oracle", "search")
        assert not is_exact or (result.objective, result.status) == (
            pytest.approx(optimum),
            "optimal",
        )


def test_cp_sat_and_branch_and_bound_agree_where_times_are_zero():
    for seed in range(25):
        drawn = sched_env.generate(
            "job_shop", seed, num_jobs=3, num_machines=2, num_steps=3, **MIXED
        )
        shop = with_zero_times(drawn, 70)
        ours, general = (baselines.solve(shop, name) for name in ("oracle", "cp-sat"))
        assert (general.objective, general.status) == (pytest.approx(ours.objective), "optimal")


@pytest.mark.parametrize("has_cp", [False, True])
def test_the_oracle_proves_more_than_a_quick_look_with_cp_sat_and_without(has_cp, monkeypatch):
    shop, steps = sched_env.generate("job_shop", 1, num_jobs=5, num_machines=5), []
    solve_model = oracle.solver.solve_model
    monkeypatch.setattr(oracle, "_QUICK_NODES", 1)
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: name if has_cp else None)
    monkeypatch.setattr(oracle.solver, "solve_model", lambda *a: steps.append(a) or solve_model(*a))
    result = baselines.solve(shop, "oracle")
    monkeypatch.undo()
    assert (
        baselines.lower_bound(shop) < result.objective == baselines.solve(shop, "cp-sat").objective
    )
    assert (result.status, len(steps)) == ("optimal", has_cp)


AS_PRIORITIES = {
    "fifo": lambda jobs: -jobs["ready_at"],
    "spt": lambda jobs: -jobs["processing_time"] - jobs["setup"],
    "mwkr": lambda jobs: jobs["remaining_work"],
    "mor": lambda jobs: jobs["remaining_steps"],
    "edd": lambda jobs: -jobs["due_date"],
}


@pytest.mark.parametrize("name", AS_PRIORITIES)
def test_a_users_priority_function_meets_the_same_shop_as_our_rule(name):
    mine = baselines.from_priority(AS_PRIORITIES[name])
    shop = {"kind": "flexible", "num_machines": 4, "min_steps": 2, "max_time": 9, **MIXED}
    table = baselines.evaluate("job_shop", {"mine": mine, name: name}, instances=20, **shop)
    objectives = [row["objective"] for row in table.rows]
    assert objectives[::2] == pytest.approx(objectives[1::2]) and len(objectives) == 40
    one = sched_env.generate("job_shop", 5, **shop)
    assert total_reward(one, baselines.rule(mine)) == pytest.approx(
        -baselines.solve(one, name).objective
    )


def test_a_priority_function_sees_each_machines_own_queue():
    seen = []

    def noting(jobs):
        seen.append([jobs[name].tolist() for name in ("machine", "queue_length", "mean_time")])
        return jobs["time"]

    shop = {"problem": "job_shop", "machines": 2, "objective": "makespan"}
    shop["routes"] = [[[[0, 2]]], [[[1, 5]]], [[[0, 4], [1, 9]]]]
    baselines.solve(sched_env.from_dict(shop), baselines.from_priority(noting))
    assert seen[0] == [[0, 1, 0], [2, 1, 2], [3, 5, 3]]


@pytest.mark.parametrize("name", RULES)
def test_a_rule_decides_from_the_state_as_it_does_in_solve(name):
    for seed in range(5):
        shop = sched_env.generate("job_shop", seed, kind="flexible", num_machines=4, **MIXED)
        objective = baselines.solve(shop, name).objective
        assert total_reward(shop, baselines.rule(name)) == pytest.approx(-objective)


@pytest.mark.parametrize(
    ("name", "first"), [("spt", 1), ("mwkr", 2), ("mor", 3), ("edd", 4), ("atc", 5), ("fifo", 0)]
)
def test_each_rule_starts_with_its_own_job(name, first):
    times = [[5], [1], [30], [2, 2, 2], [6], [4]]
    shop = {"problem": "job_shop", "machines": 1, "objective": "tardiness"}
    shop |= {"due_dates": [99, 99, 99, 99, 3, 4], "weights": [1, 1, 1, 1, 1, 9]}
    shop["routes"] = [[[[0, time]] for time in route] for route in times]
    assert baselines.solve(sched_env.from_dict(shop), name).schedule.operations[0].job == first


def with_zero_times(shop, up_to=30):
    routes = [[[(m, t * (t > up_to)) for m, t in step] for step in route] for route in shop.routes]
    return sched_env.from_dict(shop.to_dict() | {"routes": routes})


@pytest.mark.parametrize("kind", ["classic", "flexible", "hybrid_flow"])
def test_tabu_search_reaches_the_optimum_of_small_shops(kind):
    sizes = {"num_jobs": 4, "num_machines": 4, "num_steps": 3 if kind == "hybrid_flow" else 5}
    for seed in range(30):
        drawn = sched_env.generate("job_shop", seed, kind=kind, release_range=None, **sizes)
        shop = arrays_of(with_zero_times(drawn) if seed % 2 else drawn, ShopArrays)
        plan, makespan = tabu.improve(shop, first_plan(shop), Run(seed), 20_000, 0.0)
        assert np.array_equal(
            plan.order[np.argsort(shop.job[plan.order], kind="stable")], range(len(shop.job))
        )
        best, is_done = exact.exhaust(shop, plan, makespan, 0.5, np.zeros(1), 10**9)
        assert is_done and cost_of(shop, best) == cost_of(shop, plan) == makespan


def test_annealing_reaches_nearly_every_optimum():
    reached = 0
    for instance, optimum in cases("job_shop", "job_shop"):
        shop = arrays_of(instance, ShopArrays)
        plan = anneal(shop, first_plan(shop), Effort.of(Run(), 20_000), 0.0)
        reached += cost_of(shop, plan) == pytest.approx(optimum * shop.scale)
    assert reached >= 145


@pytest.mark.parametrize("settings", [{}, MIXED])
def test_search_repeats_itself_and_is_ahead_of_every_rule(settings):
    shop = sched_env.generate("job_shop", 3, kind="flexible", **settings)
    one, other = (baselines.solve(shop, "search", iterations=20) for _ in range(2))
    assert one.schedule == other.schedule
    assert one.objective < min(baselines.solve(shop, name).objective for name in RULES)


def test_a_window_on_a_long_list_does_not_hide_an_urgent_job_that_is_released_later():
    shop = {"problem": "job_shop", "machines": 1, "objective": "tardiness"}
    shop |= {
        "routes": [[[[0, 2]]]] * 6,
        "release_dates": [0] * 5 + [1],
        "due_dates": [99] * 5 + [4],
    }
    arrays = arrays_of(sched_env.from_dict(shop), ShopArrays)
    assert cost_of(arrays, rules.apply(priorities.EDD, arrays, np.zeros(1), window=2)) == 0


def test_a_window_on_a_long_list_does_not_hide_a_job_that_is_nearly_done():
    shop = {"problem": "job_shop", "machines": 1, "objective": "flow"}
    shop |= {"routes": [[[[0, 9]]]] * 5 + [[[[0, 1]]]], "release_dates": [0] * 5 + [1]}
    arrays = arrays_of(sched_env.from_dict(shop), ShopArrays)
    assert rules.apply(priorities.SPT, arrays, np.zeros(1), window=2).order[1] == 5


@pytest.mark.parametrize("kind", ["classic", "flexible"])
def test_justifying_keeps_the_routes_and_shortens_a_rules_plan(kind):
    drawn, gains = sched_env.generate("job_shop", kind=kind, num_jobs=30), []
    for instance in (drawn, with_zero_times(drawn)):
        shop = arrays_of(instance, ShopArrays)
        before = rules.apply(priorities.SPT, shop, np.zeros(1))
        after = schedule_of(instance, shop, justified(shop, before, Run()))
        gains.append(cost_of(shop, before) / shop.scale - sched_env.check(instance, after))
    assert gains[0] > 0 and gains[1] >= 0
