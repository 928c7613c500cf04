import gymnasium as gym
import numpy as np
import pytest

import baselines
import sched_env
from baselines.problems.job_shop import exact, rules
from baselines.problems.job_shop.plans import ShopArrays, cost_of
from baselines.problems.job_shop.search import tabu
from baselines.problems.job_shop.search.anneal import anneal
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
    return rules.apply(rules.FIFO, shop, np.zeros(1))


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


@pytest.mark.parametrize("method", [*RULES, "oracle"])
def test_no_method_beats_the_optimum_and_each_replays_exactly(method):
    for shop, optimum in cases("job_shop", "job_shop"):
        objective = baselines.solve(shop, method).objective
        assert objective >= optimum - 1e-9
        assert total_reward(shop, baselines.policy(method)) == pytest.approx(-objective)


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


def with_zero_times(shop):
    routes = [[[(m, t * (t > 30)) for m, t in step] for step in route] for route in shop.routes]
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
