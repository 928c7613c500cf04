"""Oracles, search and bounds."""

import _thread
import copy
import itertools
import math
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import baselines
import sched_env
from baselines.problems.flow_shop.beam import beam_search
from baselines.problems.flow_shop.orders import FlowShopData
from baselines.problems.flow_shop.rules import wspt
from baselines.problems.parallel_tardiness import oracle as tardiness_oracle
from baselines.problems.shared.arrays import arrays_of
from baselines.running.run import Run
from tests.support import (
    PAPER_IDS,
    PAPER_PROBLEMS,
    all_endings,
    cases,
    env_for,
    instances,
    make,
    problem_of,
)

HARD = ["periodic_maintenance", "unavailability", "flow_shop", "parallel_tardiness"]


@pytest.mark.parametrize(
    "problem", ["periodic_maintenance", "unavailability", "parallel_tardiness"]
)
def test_the_oracle_proves_every_medium_case(problem):
    assert cases("medium", problem)
    for instance, optimum in cases("medium", problem):
        result = baselines.solve(instance, "oracle")
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-12))
        assert 0.4 * optimum < baselines.lower_bound(instance) <= optimum


@pytest.mark.parametrize("problem", HARD)
def test_the_exact_steps_find_the_optimum_by_themselves(problem, poor_start, monkeypatch):
    monkeypatch.setattr(tardiness_oracle, "_QUICK_SUBSET_JOBS", 0)
    medium = [] if problem == "flow_shop" else cases("medium", problem)
    for instance, optimum in cases("small", problem) + medium:
        result = baselines.solve(instance, "oracle")
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-12))


@pytest.mark.parametrize("problem", PAPER_PROBLEMS)
@given(data=st.data())
def test_the_bound_is_under_the_optimum_and_search_is_over_it(problem, data, poor_start):
    instance = data.draw(instances(problem, max_jobs=7))
    env = env_for(instance)
    env.reset()
    optimum = baselines.finish(env).objective
    oracle = baselines.solve(instance, "oracle")
    assert (oracle.status, oracle.objective) == ("optimal", pytest.approx(optimum, rel=1e-12))
    assert baselines.lower_bound(instance) <= optimum * (1 + 1e-12)
    assert baselines.solve(instance, "search", iterations=5).objective >= optimum * (1 - 1e-12)


def test_the_oracle_proves_ta001():
    result = baselines.solve(sched_env.load("ta001"), "oracle")
    assert (result.status, result.objective) == ("optimal", 14033)


@pytest.mark.parametrize(
    ("problem", "rival", "share"),
    [
        ("periodic_maintenance", "ropt", 0.97),
        ("unavailability", "spt-swap", 1),
        ("flow_shop", "lr", 0.98),
        ("parallel_tardiness", "sa", 0.999),
    ],
)
def test_search_repeats_itself_and_beats_the_rules(problem, rival, share):
    instance = sched_env.generate(problem, num_jobs=60)
    one, other = (baselines.solve(instance, "search", seed=3, iterations=1000) for _ in range(2))
    assert one.schedule == other.schedule
    assert one.objective <= share * baselines.solve(instance, rival).objective


@pytest.mark.parametrize("settings", [{}, {"uptime": 10**6}, {"max_time": 60, "num_machines": 7}])
def test_maintenance_search_starts_well_ahead_of_ropt_on_many_jobs(settings):
    instance = sched_env.generate("periodic_maintenance", num_jobs=3_000, **settings)
    one, other = (baselines.solve(instance, "search", iterations=500) for _ in range(2))
    assert one.schedule == other.schedule
    assert one.objective < 0.99 * baselines.solve(instance, "ropt").objective


def test_maintenance_search_is_never_worse_than_ropt():
    for seed, max_time in enumerate((20, 60, 100)):
        instance = sched_env.generate("periodic_maintenance", seed, num_jobs=300, max_time=max_time)
        found = baselines.solve(instance, "search", time_limit=1e-4).objective
        assert found <= baselines.solve(instance, "ropt").objective


@pytest.mark.parametrize("problem", HARD)
def test_an_oracle_out_of_time_claims_no_proof(problem):
    instance = sched_env.generate(problem, num_jobs=20_000)
    result = baselines.solve(instance, "oracle", time_limit=0.01)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert 0.5 * result.objective < result.lower_bound < result.objective


@pytest.mark.parametrize("problem", HARD)
def test_times_of_a_billion_allocate_no_table(problem):
    settings = {"uptime": 10**9} if problem == "periodic_maintenance" else {"max_time": 10**9}
    result = baselines.solve(sched_env.generate(problem, num_jobs=12, **settings), "oracle")
    assert result.status == "optimal"


@pytest.mark.parametrize(
    ("problem", "method"),
    [("periodic_maintenance", "search"), ("flow_shop", "oracle"), ("parallel_tardiness", "search")],
)
def test_ctrl_c_returns_the_best_schedule_so_far(problem, method, monkeypatch):
    start = Run.supervise

    def supervise_and_interrupt(run, work):
        def interrupted_work():
            threading.Timer(0.2, _thread.interrupt_main).start()
            return work()

        return start(run, interrupted_work)

    monkeypatch.setattr(Run, "supervise", supervise_and_interrupt)
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("only the main thread gets Ctrl-C")
    result = baselines.solve(sched_env.generate(problem, num_jobs=300), method, time_limit=200)
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")


@pytest.mark.parametrize("placed", [0, 150])
def test_a_beam_out_of_time_keeps_its_prefix(placed):
    class ShortRun(Run):
        polls = itertools.count()
        expired = property(lambda run: next(run.polls) >= placed)

    data = arrays_of(sched_env.generate("flow_shop", num_jobs=200), FlowShopData)
    prefix = beam_search(data, 1, Run())[:placed].tolist()
    rest = [job for job in wspt(data) if job not in prefix]
    assert beam_search(data, 1, ShortRun()).tolist() == prefix + rest


def test_solvers_do_not_look_at_the_name():
    named = sched_env.load("ta031")
    unnamed = sched_env.from_dict({**named.to_dict(), "name": "other"})
    one, other = (baselines.solve(each, "search", iterations=10) for each in (named, unnamed))
    assert (one.operations, one.lower_bound) == (other.operations, other.lower_bound)


@pytest.mark.parametrize("env_id", PAPER_IDS)
def test_regrets_match_exhaustion_in_every_state_of_an_episode(env_id):
    instance = next(i for i, _ in cases("small", problem_of(env_id)) if i.num_jobs == 5)
    env = make(env_id, instance=instance)
    mask, random = env.reset()[0]["action_mask"], np.random.default_rng(0)
    assert baselines.finish(env).objective == pytest.approx(all_endings(env_id, instance)[0].min())

    def best_after(batch, action):
        batch = batch.take(np.zeros(1, int))
        masks = batch.step(np.array([action]))[0]["action_mask"]
        while masks.any():
            rows, actions = np.nonzero(
                masks | ~batch.running[:, None] & (np.arange(len(mask)) == 0)
            )
            batch = batch.take(rows)
            masks = batch.step(actions.copy())[0]["action_mask"]
        return batch.episodes["objective"].min()

    assert mask.any()
    while mask.any():
        values = np.array(
            [best_after(env.unwrapped.batch, a) if mask[a] else math.inf for a in range(len(mask))]
        )
        np.testing.assert_allclose(baselines.regrets(env), values - values.min(), atol=1e-9)
        best, twin = baselines.finish(env), copy.deepcopy(env)
        assert [twin.step(action) for action in best.actions][-1][4]["objective"] == best.objective
        assert (
            sched_env.check(instance, best.schedule)
            == best.objective
            == pytest.approx(values.min())
        )
        mask = env.step(random.choice(np.flatnonzero(mask)))[0]["action_mask"]


def test_finishing_refuses_a_large_episode():
    env = make("FlowShop-v0")
    env.reset()
    with pytest.raises(sched_env.SchedEnvError, match="pending jobs"):
        baselines.finish(env)
