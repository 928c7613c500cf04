"""The parallel shop's search on machine loads, for the makespan."""

import itertools

import numpy as np
import pytest

import baselines
import sched_env
from baselines.problems.parallel_shop.plans import Plan, ShopArrays, cost_of
from baselines.problems.parallel_shop.search.balance import balance, only_loads_matter
from baselines.problems.parallel_shop.search.prices import machine_prices
from baselines.problems.shared.annealing import Effort
from baselines.problems.shared.arrays import arrays_of
from baselines.running.run import Run

PLAIN = {"objective": "makespan", "setup_time": 0, "stop_kind": "none", "release_range": 0}


def shop(**fields):
    defaults = {"problem": "parallel_shop", "machines": 2, "objective": "makespan"}
    return arrays_of(sched_env.from_dict(defaults | fields), ShopArrays)


def least_makespan(arrays):
    able = [np.flatnonzero(row) for row in arrays.time_on]
    jobs = np.arange(arrays.num_jobs)
    return min(cost_of(arrays, Plan(jobs, np.array(each))) for each in itertools.product(*able))


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, True),
        ({"objective": {"makespan": 2, "setup": 1}, "speeds": [1, 2]}, True),
        ({"objective": "setup"}, False),
        ({"objective": {"makespan": 1, "flow": 1}}, False),
        ({"objective": {"makespan": 1, "machines": 1}}, False),
        ({"release_dates": [0, 1]}, False),
        ({"first_setup_times": [1, 0]}, False),
        ({"setup_times": [[0, 1], [0, 0]]}, False),
        ({"stops": [[[1, 2]], []]}, False),
        ({"stops": [[[8, 9]], []], "cycle": 9}, False),
    ],
)
def test_it_is_used_only_where_the_order_does_not_matter(fields, expected):
    assert only_loads_matter(shop(processing_times=[3, 4], **fields)) == expected


def test_prices_follow_the_speeds():
    arrays = shop(machines=3, processing_times=[6, 12, 18, 24] * 10, speeds=[1, 2, 3])
    assert machine_prices(arrays.time_on) == pytest.approx([0.5, 1, 1.5], rel=0.01)


def test_a_machine_that_is_never_the_quickest_is_priced_to_get_some_jobs():
    arrays = shop(processing_times=[[2, 3], [2, 9], [2, 9], [2, 3]])
    assert machine_prices(arrays.time_on) == pytest.approx([1.2, 0.8], rel=0.02)


@pytest.mark.parametrize("kind", ["identical", "unrelated"])
def test_it_reaches_the_optimum_from_a_poor_plan(kind):
    for seed in range(4):
        settings = PLAIN | {"num_jobs": 7, "machine_kind": kind, "eligibility": 0.8}
        arrays = arrays_of(sched_env.generate("parallel_shop", seed, **settings), ShopArrays)
        poor = Plan(np.arange(7), (arrays.time_on > 0).argmax(axis=1))
        found = balance(arrays, poor, 0.0, Effort.of(Run(seed), 500_000))
        assert arrays.time_on[found.jobs, found.machines].all()
        assert cost_of(arrays, found) == least_makespan(arrays)


def test_it_finds_a_rotation_that_no_swap_leads_to():
    arrays = shop(machines=3, processing_times=[[5, 4, None], [None, 5, 4], [4, None, 5]])
    found = balance(arrays, Plan(np.arange(3), np.arange(3)), 0.0, Effort.of(Run(), 1_000))
    assert found.machines.tolist() == [1, 2, 0]


def test_search_comes_near_the_bound_on_unrelated_machines_and_repeats():
    settings = PLAIN | {"machine_kind": "unrelated", "eligibility": 1, "min_time": 10}
    instance = sched_env.generate("parallel_shop", 0, num_jobs=300, num_machines=10, **settings)
    found = baselines.solve(instance, iterations=20)
    assert found.objective <= 1.01 * baselines.lower_bound(instance)
    assert baselines.solve(instance, iterations=20).schedule == found.schedule
