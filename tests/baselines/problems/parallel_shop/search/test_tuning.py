"""The tuned rule that starts the parallel shop's search on a long list."""

import json
import math

import numpy as np
import pytest

import baselines
import sched_env
from baselines.problems.parallel_shop.plans import ShopArrays, cost_of
from baselines.problems.parallel_shop.search.rounds import best_of_rules
from baselines.problems.parallel_shop.search.tradeoffs import jobs_to_give_up
from baselines.problems.parallel_shop.search.tuning import Allowance, tuned_plan
from baselines.problems.shared.arrays import arrays_of
from baselines.running.run import Run
from tests.support import ROOT

PLAIN = {"stop_kind": "none", "release_range": 0, "eligibility": 1, "max_weight": 10}


def shop(**fields):
    defaults = {"problem": "parallel_shop", "machines": 1, "objective": "completion"}
    return arrays_of(sched_env.from_dict(defaults | fields), ShopArrays)


def generated(**settings):
    instance = sched_env.generate("parallel_shop", 0, num_jobs=600, **PLAIN | settings)
    return arrays_of(instance, ShopArrays)


def tuned(arrays, passes):
    return tuned_plan(arrays, Run(), Allowance(passes, math.inf, 0.0))


def test_every_job_runs_once_on_a_machine_that_can_take_it():
    lines = (ROOT / "tests/cases/parallel_shop.jsonl").read_text().splitlines()
    assert lines
    for line in lines:
        arrays = arrays_of(sched_env.from_dict(json.loads(line)["instance"]), ShopArrays)
        plan = tuned(arrays, 12)
        assert sorted(plan.jobs) == list(range(arrays.num_jobs))
        assert arrays.time_on[plan.jobs, plan.machines].all()


def test_the_first_pass_gives_smiths_order_on_one_machine():
    arrays = generated(num_machines=1, objective="completion", setup_time=0)
    ratios = (arrays.weight / arrays.time_on[:, 0])[tuned(arrays, 1).jobs]
    assert (ratios[1:] <= ratios[:-1] * (1 + 1e-12)).all()


def test_a_machine_takes_no_job_that_would_wait_out_its_long_stop():
    plan = tuned(shop(machines=2, processing_times=[2, 3, 4], stops=[[[1, 999]], []]), 1)
    assert (plan.jobs.tolist(), plan.machines.tolist()) == ([0, 1, 2], [1, 1, 1])


@pytest.mark.parametrize(
    ("worth", "expected"), [([1.0, 2.0, 3.0, 4.0], [0]), ([4.0, 1.0, 2.0, 3.0], [1, 2])]
)
def test_the_jobs_of_least_worth_are_given_up_until_the_rest_are_on_time(worth, expected):
    arrays = shop(processing_times=[4, 1, 3, 2], due_dates=[4, 5, 6, 8])
    times = arrays.time_on[:, 0].astype(float)
    is_given_up = jobs_to_give_up(arrays, np.arange(4), times, np.array(worth))
    assert np.flatnonzero(is_given_up).tolist() == expected


@pytest.mark.parametrize("objective", ["flow", "tardiness", "late_jobs"])
def test_tuning_beats_its_first_pass_and_every_rule_where_there_are_setups(objective):
    due_dates = {"tardiness_factor": 0.6, "due_date_range": 0.5}
    arrays = generated(objective=objective, machine_kind="unrelated", setup_time=30, **due_dates)
    cost = cost_of(arrays, tuned(arrays, 60))
    assert cost < cost_of(arrays, tuned(arrays, 1))
    assert cost < cost_of(arrays, best_of_rules(arrays, Run()))


def test_there_is_no_plan_if_time_has_run_out():
    run = Run()
    run.clock[0] = 1
    assert tuned_plan(shop(processing_times=[1, 2]), run, Allowance(9, 1.0, 0.0)) is None


def test_search_repeats_once_tuning_has_reached_its_random_changes():
    instance = sched_env.generate("parallel_shop", 1, num_jobs=250, setup_time=20)
    first, second = (baselines.solve(instance, iterations=15, seed=3) for _ in range(2))
    assert first.schedule == second.schedule
