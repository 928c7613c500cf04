"""Setups by machine and jobs with no due date, in the methods of both shops."""

import dataclasses
import json

import numpy as np
import pytest

import baselines
import sched_env
from baselines.problems.dynamic_shop import futures
from baselines.problems.parallel_shop.machines import identical_machines
from baselines.problems.parallel_shop.plans import ShopArrays
from baselines.problems.parallel_shop.rules import variants
from baselines.problems.shared import granularity
from baselines.problems.shared.arrays import arrays_of
from baselines.running.episodes import started
from baselines.running.run import Run
from tests.support import ROOT, env_for, play

STATIC_RULES = ["wspt", "spt", "lpt", "edd", "fifo", "cr", "mdd", "atcs", "wspt-bf"]
DYNAMIC_RULES = ["fifo", "edd", "wspt", "cr", "covert", "atcs", "family-atc"]
METHODS = [
    *(("parallel_shop", name) for name in [*STATIC_RULES, "search", "oracle"]),
    *(("dynamic_shop", name) for name in [*DYNAMIC_RULES, "search", "oracle"]),
]


def shop(problem="parallel_shop", **fields):
    return sched_env.from_dict({"problem": problem, "objective": "tardiness", **fields})


def solved(instance, method):
    return baselines.solve(instance, method, iterations=4 if method == "search" else None)


@pytest.mark.parametrize(("problem", "method"), METHODS)
def test_a_matrix_repeated_per_machine_gives_the_results_of_the_shared_one(problem, method):
    for seed in range(3):
        jobs = 7 if method == "oracle" else 40
        shared = sched_env.generate(problem, seed, num_jobs=jobs, num_machines=3, setup_time=20)
        repeated = dataclasses.replace(
            shared,
            setup_times=[shared.setup_times] * 3,
            first_setup_times=[shared.first_setup_times] * 3,
        )
        assert solved(repeated, method).objective == solved(shared, method).objective


@pytest.mark.parametrize(("problem", "method"), METHODS)
def test_with_no_due_date_at_all_only_the_other_terms_cost(problem, method):
    objective = {"tardiness": 9, "late_jobs": 9, "makespan": 1}
    fields = {"machines": 1, "processing_times": [3, 1, 2], "due_dates": [None] * 3}
    assert solved(shop(problem, objective=objective, **fields), method).objective == 6


@pytest.mark.parametrize(
    ("problem", "method"),
    [pair for pair in METHODS if pair[1] not in ("wspt", "spt", "lpt", "fifo", "wspt-bf")],
)
def test_a_job_with_no_due_date_makes_way_however_heavy_it_is(problem, method):
    fields = {"processing_times": [1, 5, 5], "weights": [1000, 1, 1], "due_dates": [None, 5, 10]}
    assert solved(shop(problem, machines=1, **fields), method).objective == 0


@pytest.mark.parametrize(
    ("problem", "method"), [pair for pair in METHODS if pair[1] in ("atcs", "family-atc", "search")]
)
def test_each_machine_takes_the_family_that_it_sets_up_quickly(problem, method):
    instance = shop(
        problem,
        machines=2,
        objective="flow",
        processing_times=[4] * 30,
        families=[0, 0, 1, 1, 1, 0] * 5,
        setup_times=[[[9, 1], [50, 0]], [[0, 50], [1, 9]]],
        first_setup_times=[[50, 1], [1, 50]],
    )
    operations = solved(instance, method).operations
    assert {(instance.families[op.job], op.machine) for op in operations} == {(0, 1), (1, 0)}


def test_machines_are_identical_only_if_their_setups_are():
    one, other = [[0, 1], [1, 0]], [[0, 1], [2, 0]]
    instance = shop(
        machines=4,
        objective="makespan",
        processing_times=[1, 1],
        setup_times=[one, other, one, one],
        first_setup_times=[[0, 0], [0, 0], [0, 0], [0, 1]],
    )
    assert identical_machines(arrays_of(instance, ShopArrays)) == [[0, 2], [1], [3]]


def test_where_machines_cost_a_rule_keeps_the_one_with_short_setups():
    instance = shop(
        machines=2,
        objective={"machines": 100, "setup": 1},
        processing_times=[1, 1],
        setup_times=[[[0, 9], [9, 0]], [[0, 2], [2, 0]]],
    )
    assert solved(instance, "wspt").objective == 102


def test_a_missing_due_date_leaves_the_parameters_of_atcs_and_the_bound_alone():
    fields = {"machines": 1, "setup_times": [[0, 7], [7, 0]]}
    dated = shop(processing_times=[7, 7], due_dates=[0, 14], families=[0, 1], **fields)
    mixed = shop(processing_times=[7] * 3, due_dates=[0, 14, None], families=[0, 1, 0], **fields)
    one, other = (arrays_of(each, ShopArrays) for each in (dated, mixed))
    assert variants.atcs(other)[0][1:] == variants.atcs(one)[0][1:]
    assert granularity.cost_step(other) == 7 * other.scale
    assert baselines.lower_bound(mixed) == baselines.lower_bound(dated) == 7


def test_the_rule_atcs_sees_a_short_setup_among_jobs_with_no_due_date():
    setups = np.full((4, 4), 1001) - np.eye(4, k=-1, dtype=int) - 1001 * np.eye(4, dtype=int)
    instance = shop(
        machines=1, processing_times=[1] * 4, due_dates=[None, None, None, 0], setup_times=setups
    )
    env, rule = env_for(instance), baselines.rule("atcs")
    play(env, rule)
    assert [op.job for op in env.unwrapped.batch.schedule(0).operations] == [3, 2, 1, 0]


@pytest.fixture(scope="module")
def scenarios():
    """The cases whose optimum is the same in the dynamic shop, where work always pauses."""
    rows = map(json.loads, (ROOT / "tests/cases/machine_setups.jsonl").read_text().splitlines())
    pairs = [(sched_env.from_dict(row["instance"]), row["optimum"]) for row in rows]
    pairs = [pair for pair in pairs if pair[0].resumable or not pair[0].stops]
    assert len(pairs) > 20
    return [(sched_env.to_dynamic_shop(static), static, optimum) for static, optimum in pairs]


@pytest.mark.parametrize("method", [*DYNAMIC_RULES, "search"])
def test_no_method_of_the_dynamic_shop_beats_an_optimum_and_each_replays(method, scenarios):
    for scenario, _, optimum in scenarios:
        policy = baselines.policy(method, iterations=8 if method == "search" else None)
        rewards, _ = play(env_for(scenario), policy)
        assert -sum(rewards) == pytest.approx(policy.result.objective)
        assert policy.result.objective >= optimum * (1 - 1e-12)


def test_hindsight_proves_the_optimum_and_an_optimal_plan_keeps_it(scenarios):
    for scenario, static, optimum in scenarios:
        result = baselines.solve(scenario, "oracle")
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
        plan = baselines.from_plan(baselines.solve(static, "oracle").schedule)
        assert baselines.solve(scenario, plan).objective == pytest.approx(optimum)


def test_a_rule_is_tuned_on_scenarios_with_and_without_setups_by_machine():
    shared = sched_env.generate("dynamic_shop", 0, num_jobs=60, load=1)
    own = [np.multiply(shared.setup_times, factor) for factor in (0, 1, 3)]
    due_dates = [due if job % 3 else None for job, due in enumerate(shared.due_dates)]
    both = [shared, dataclasses.replace(shared, setup_times=own, due_dates=due_dates)]
    tuned = baselines.tune("atcs", both)
    totals = [sum(solved(each, rule).objective for each in both) for rule in (tuned, "atcs")]
    assert totals[0] < totals[1]


def test_sampled_futures_keep_jobs_without_a_due_date_apart():
    fields = {"processing_times": [9, 1, 1], "release_dates": [0, 1, 2], "weights": [1, 2, 6]}
    batch = started([shop("dynamic_shop", machines=1, due_dates=[9, 5, None], **fields)])
    batch.step(np.zeros(1, np.int64))
    episode = batch.episodes[0]
    history, jobs = futures.history_of(episode), np.zeros(40, futures.JOB)
    with np.errstate(over="ignore"):
        futures.sample_jobs(episode, history, Run().stream, jobs, 0)
    assert (history.mean_weight, history.mean_undated_weight) == (3, 2)
    allowed, is_dated = (jobs["due"] - jobs["release"]) / episode.scale, jobs["like"] == 1
    assert 0 < is_dated.sum() < len(jobs)
    assert allowed[is_dated] == pytest.approx(4) and allowed[~is_dated].min() > 1e9
