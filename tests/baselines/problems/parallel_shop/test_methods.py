"""The parallel shop's methods, proofs and bounds."""

import dataclasses
import functools
import itertools
import json
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import baselines
import sched_env
from baselines.problems.parallel_shop import oracle
from baselines.problems.parallel_shop.exact import (
    adjacent,
    lagrangian,
    subsets,
    time_indexed,
)
from baselines.problems.parallel_shop.exact.bound import least_of
from baselines.problems.parallel_shop.plans import Plan, ShopArrays, cost_of
from baselines.problems.shared import granularity
from baselines.problems.shared.arrays import arrays_of
from baselines.running.run import Run
from sched_env import SchedEnvError, Schedule
from sched_env.shops.model.objective import TERMS
from tests.support import ROOT, cases, env_for, play

PAPERS = ["periodic_maintenance", "unavailability", "parallel_tardiness"]
NO_CLOCK = np.zeros(1)
FIRST_SETUPS_OF_MANY = {"machines": 101, "first_setup_times": [[1] * 500] * 101}


@functools.cache
def cases_in(name):
    rows = map(json.loads, (ROOT / f"tests/cases/{name}.jsonl").read_text().splitlines())
    pairs = [(sched_env.from_dict(row["instance"]), row["optimum"]) for row in rows]
    assert len(pairs) > 50
    return pairs


def shop_cases():
    return cases_in("parallel_shop") + cases_in("machine_setups")


def shop_of(**fields):
    return sched_env.from_dict({"problem": "parallel_shop", **fields})


def close(value):
    return pytest.approx(value, rel=1e-12)


def poor_plan(shop, *_):
    return Plan(np.arange(shop.num_jobs), (shop.time_on > 0).argmax(axis=1))


@pytest.fixture
def poor_start(monkeypatch):
    """Search usually hands the exact steps an optimum, which would hide a fault in them."""
    monkeypatch.setattr(oracle, "search", poor_plan)


@st.composite
def shops(draw, max_jobs=5, units=(1, 1, 0.125, 0.001, 1_000_003), plain=False):
    """Small shops full of ties, each with its own mix of options. Plain ones never idle."""
    jobs, machines = draw(st.integers(1, max_jobs)), draw(st.integers(1, 3))
    unit, families = draw(st.sampled_from(units)), draw(st.integers(1, jobs))

    def time(low=0, high=9):
        return st.integers(low, high).map(lambda count: round(count * unit, 3))

    def each(values, count=jobs):
        return st.lists(values, min_size=count, max_size=count)

    def windows(low, high):
        return each(st.lists(each(time(low, high), 2).map(sorted), max_size=2), machines)

    def shared_or_by_machine(table):
        return table | each(table, machines)

    rows = each(each(time(1) | time(1) | st.none(), machines).filter(any))
    coefficients = st.sampled_from([1, 3, 0.25, 0.1])
    options = [
        {"weights": each(st.sampled_from([0, 1, 2, 7, 0.3]))},
        {"speeds": each(st.sampled_from([1, 2] if plain else [1, 1.5, 2, 0.7]), machines)},
    ]
    if not plain:
        setups = each(each(time(0, 6), families), families)
        options += [
            {"release_dates": each(time(0, 20))},
            {"setup_times": shared_or_by_machine(setups)},
            {"first_setup_times": shared_or_by_machine(each(time(0, 6), families))},
            {"stops": windows(0, 30)},
            {"cycle": time(30, 32), "stops": windows(21, 30)},
            {"extra_stops": windows(0, 45)},
            {"resumable": st.just(True)},
            {"time_unit": st.just("minutes")},
        ]
    fields = {
        "processing_times": rows if draw(st.booleans()) else each(time(1)),
        "due_dates": each(time(-5, 30)) | each(time(-5, 30) | st.none()),
        "families": each(st.integers(0, families - 1)),
        "objective": st.dictionaries(st.sampled_from(TERMS), coefficients, min_size=1, max_size=4),
    }
    for option in options:
        fields |= option if draw(st.booleans()) else {}
    drawn = draw(st.fixed_dictionaries(fields))
    if unit < 0.1:  # On the clock, speeds round up to seconds, which fit between no such stops.
        drawn.pop("time_unit", None)
    return shop_of(machines=machines, **drawn)


def least_cost_of_all_plans(shop):
    can_take = [np.flatnonzero(row) for row in shop.time_on]
    costs = []
    for machines in map(np.array, itertools.product(*can_take)):
        raised = [np.flatnonzero(machines == machine) for machine in range(shop.num_machines)]
        for orders in itertools.product(*map(itertools.permutations, raised)):
            jobs = np.array([job for order in orders for job in order])
            costs.append(cost_of(shop, Plan(jobs, machines[jobs])))
    return min(costs)


def least_cost(shop):
    return cost_of(shop, subsets.best_plan(shop, least_of(shop).cost, math.inf, NO_CLOCK))


def replayed(instance, method, **options):
    policy = baselines.policy(method, **options)
    rewards, _ = play(env_for(instance), policy)
    assert math.fsum(rewards) == close(-policy.result.objective)
    return policy.result


@pytest.mark.parametrize("method", ["oracle", "search"])
def test_every_case_is_proved_from_a_poor_start(method, poor_start):
    for instance, optimum in shop_cases():
        result = baselines.solve(instance, method)
        assert (result.status, result.objective) == ("optimal", close(optimum))
        assert baselines.lower_bound(instance) <= optimum * (1 + 1e-12)


@pytest.mark.parametrize("method", sorted(set(baselines.methods("parallel_shop")) - {"cp-sat"}))
def test_no_method_beats_an_optimum_and_each_replays(method):
    for instance, optimum in shop_cases():
        assert replayed(instance, method).objective >= optimum * (1 - 1e-12)


def test_cp_sat_proves_a_sample_of_the_cases_and_replays():
    for instance, optimum in cases_in("parallel_shop")[::8] + cases_in("machine_setups")[::2]:
        result = replayed(instance, "cp-sat")
        assert (result.status, result.objective) == ("optimal", close(optimum))


def test_the_dynamic_program_alone_finds_every_optimum():
    for instance, optimum in shop_cases():
        shop = arrays_of(instance, ShopArrays)
        assert least_cost(shop) / shop.scale == close(optimum)


def test_the_relaxation_alone_gives_true_bounds(poor_start, monkeypatch):
    monkeypatch.setattr(subsets, "MOST_JOBS", 0)
    raised = []
    for instance, optimum in cases_in("machine_setups"):
        result = baselines.solve(instance, "oracle", time_limit=math.inf)
        assert result.lower_bound <= optimum * (1 + 1e-12)
        assert result.status == "feasible" or result.objective == close(optimum)
        raised.append(result.lower_bound > baselines.lower_bound(instance))
    assert sum(raised) > 15


def test_trying_all_actions_reaches_the_optimum():
    tiny = [(instance, optimum) for instance, optimum in shop_cases() if instance.num_jobs <= 5]
    assert len(tiny) > 50
    for instance, optimum in tiny:
        env = env_for(instance)
        env.reset()
        assert baselines.finish(env).objective == close(optimum)


@pytest.mark.parametrize("problem", PAPERS)
def test_the_papers_cases_keep_their_optima(problem):
    pairs = cases("small", problem) + cases("medium", problem)
    assert {instance.num_jobs <= 13 for instance, _ in pairs} == {False, True}
    for instance, optimum in pairs:
        shop = sched_env.to_parallel_shop(instance)
        if instance.num_jobs <= 13:
            result = baselines.solve(shop, "oracle")
            assert (result.status, result.objective) == ("optimal", close(optimum))
        else:
            operations = baselines.solve(instance, "oracle").schedule.operations
            assert sched_env.check(shop, Schedule(shop, operations)) == close(optimum)
            assert baselines.lower_bound(shop) <= optimum


def test_the_dynamic_program_finds_the_best_of_all_plans():
    steps = []

    @settings(max_examples=120)
    @given(shops())
    def compare(instance):
        shop = arrays_of(instance, ShopArrays)
        optimum, step = least_cost_of_all_plans(shop), granularity.cost_step(shop)
        assert least_cost(shop) == close(optimum)
        plan = subsets.best_plan(shop, least_of(shop).cost, optimum * (1 + 1e-12) + 1e-9, NO_CLOCK)
        assert cost_of(shop, plan) == close(optimum)
        if step:
            assert optimum / step == pytest.approx(round(optimum / step), rel=1e-14)
            steps.append(step)

    compare()
    assert len(steps) >= 30


@settings(max_examples=150)
@given(shops(max_jobs=8), st.sampled_from([1, 1, 2, 3, 7]), st.integers(1, 12))
def test_no_bound_passes_the_optimum_on_any_grid_or_horizon(instance, coarseness, tenths):
    shop = arrays_of(instance, ShopArrays)
    least, optimum, step = least_of(shop), least_cost(shop), granularity.time_step(shop)
    assert baselines.lower_bound(instance) * shop.scale <= optimum * (1 + 1e-12)

    horizon = int(shop.release_date.min() + least.length.sum() * tenths // 5)
    width = step * coarseness * (horizon // step // 300 + 1)
    ascent = lagrangian._Ascent(shop, least, poor_plan(shop), Run(), 1)
    ascent.ascend(time_indexed.Relaxation(shop, least, horizon, width, NO_CLOCK), 60, 0.5)
    assert ascent.best <= optimum * (1 + 1e-12)


@given(shops(max_jobs=8, units=(1, 0.125), plain=True))
def test_the_rule_on_adjacent_jobs_keeps_an_optimum(instance):
    shop = arrays_of(instance, ShopArrays)
    assume(adjacent.arcs(shop) < 1e6)  # Hypothesis draws others, and fails if it finds none.
    ascent = lagrangian._Ascent(shop, least_of(shop), poor_plan(shop), Run(), 1)
    ascent.ascend(adjacent.Relaxation(shop, NO_CLOCK), 100, 0.5)
    assert ascent.best <= least_cost(shop) * (1 + 1e-12)


@settings(max_examples=25)
@given(shops(max_jobs=4, units=(1, 0.125)))
def test_cp_sat_agrees_with_the_oracle(instance):
    ours, theirs = (baselines.solve(instance, method) for method in ("oracle", "cp-sat"))
    assert (ours.status, theirs.status) == ("optimal", "optimal")
    assert theirs.objective == close(ours.objective)


def all_options(jobs, seed, **settings):
    return sched_env.generate(
        "parallel_shop",
        num_jobs=jobs,
        seed=seed,
        objective=dict.fromkeys(TERMS, 1) | {"makespan": 20},
        eligibility=0.9,
        setup_time=20,
        setup_spread=1,
        stop_kind="cycle",
        release_range=0.5,
        **settings,
    )


@pytest.mark.parametrize("resumable", [False, True])
def test_twelve_jobs_with_all_options_are_proved(resumable, monkeypatch):
    instance = all_options(12, 1, num_families=12, resumable=resumable)
    found = baselines.solve(instance, "search", iterations=20)
    monkeypatch.setattr(oracle, "search", poor_plan)
    result = baselines.solve(instance, "oracle")
    assert result.status == "optimal"
    assert result.objective <= found.objective


def test_out_of_memory_the_oracle_gives_a_true_bound(poor_start, monkeypatch):
    instance = all_options(10, 2)
    optimum = baselines.solve(instance, "oracle").objective
    monkeypatch.setattr(subsets, "_MOST_LABELS", 500)
    result = baselines.solve(instance, "oracle", time_limit=math.inf)
    assert result.status == "feasible"
    assert baselines.lower_bound(instance) < result.lower_bound <= optimum


@pytest.mark.parametrize("jobs", [14, 300])
def test_out_of_time_the_oracle_gives_a_schedule_and_a_bound(jobs):
    instance = all_options(jobs, 3)
    result = baselines.solve(instance, "oracle", time_limit=1e-4)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert 0 < result.lower_bound <= baselines.solve(instance, iterations=5).objective


def weighted_tardiness(jobs, seed, unit=1):
    random = np.random.default_rng(seed)
    times = random.integers(1, 101, jobs)
    return shop_of(
        machines=1,
        objective="tardiness",
        processing_times=times * unit,
        weights=random.integers(1, 11, jobs),
        due_dates=random.integers(times.sum() // 5, times.sum() * 3 // 5, jobs) * unit,
    )


@pytest.mark.parametrize("unit", [1, 10**7])
def test_the_relaxation_proves_thirty_jobs_in_any_unit(unit):
    result = baselines.solve(weighted_tardiness(30, 0, unit), "oracle", time_limit=math.inf)
    assert result.status == "optimal"


def test_huge_times_with_no_common_divisor_get_a_coarse_grid():
    instance = weighted_tardiness(30, 0, 10**7)
    times = [time + job for job, time in enumerate(instance.processing_times)]
    shop = arrays_of(dataclasses.replace(instance, processing_times=times), ShopArrays)
    plan = oracle.search(shop, Run(), 20)
    ascent = lagrangian._Ascent(shop, least_of(shop), plan, Run(), 1)
    for relaxation in itertools.islice(ascent.relaxations(), 2):
        ascent.ascend(relaxation, 100, 0.5)
    assert 0.85 * ascent.cost < ascent.best <= ascent.cost


def test_no_proof_is_claimed_where_floats_cannot_tell_two_orders_apart(poor_start):
    """Job 1 first is better by one part in 10**20."""
    times, weights = [10**10, 10**10 + 1], [10**10 - 1, 10**10]
    assert Fraction(weights[1], times[1]) > Fraction(weights[0], times[0])
    instance = shop_of(machines=1, objective="completion", processing_times=times, weights=weights)
    result = baselines.solve(instance, "oracle")
    assert result.status == "feasible"
    assert result.objective * (1 - 1e-10) < result.lower_bound < result.objective


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"processing_times": [10**6], "cycle": 2, "stops": [[[0, 1]]]}, "lists each stop"),
        ({"processing_times": [1] * 400, "first_setup_times": [1] * 400}, "pairs of operations"),
        ({"processing_times": [10**11, 0.001]}, "ticks long"),
        ({"processing_times": [1] * 500, **FIRST_SETUPS_OF_MANY}, "setups by machine"),
    ],
)
def test_cp_sat_says_what_it_cannot_take(fields, cause):
    instance = shop_of(**{"machines": 1, "objective": "makespan", "resumable": True} | fields)
    with pytest.raises(SchedEnvError, match=cause):
        baselines.solve(instance, "cp-sat")


def test_cp_sat_has_a_schedule_however_short_its_time():
    result = replayed(all_options(12, 4), "cp-sat", time_limit=1e-3)
    assert result.status == "feasible"
