"""What holds for every method."""

import dataclasses
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import agents  # noqa: F401  (It adds its methods.)
import baselines
import sched_env
from baselines.running.registry import FAMILIES, METHODS
from tests.support import PAPER_PROBLEMS, cases, env_for, instances, play

EXACT = {
    "lexicographic",
    "dominant-machine",
    "branch-and-bound",
    "position-mip",
    "group-index",
    "oracle",
    "cp-sat",
}
MOST_JOBS = {"position-mip": 6, "cp-sat": 5}
ALL = [
    (problem, name)
    for problem in PAPER_PROBLEMS
    for name in ["random", *(method.name for method in FAMILIES[problem].methods)]
]


def suits(instance, name):
    small_enough = instance.num_jobs <= MOST_JOBS.get(name, math.inf)
    return small_enough and (
        name != "dominant-machine" or METHODS["flow_shop"][name].applies(instance)
    )


def replayed(instance, name):
    policy = baselines.policy(name, iterations=20 if name == "search" else None)
    rewards, info = play(env_for(instance), policy)
    assert sum(rewards) == -policy.result.objective == -info["objective"]
    return policy.result


@pytest.mark.parametrize(("problem", "name"), ALL)
def test_exact_methods_reach_the_optimum_none_beats_it_and_all_replay(problem, name):
    suited = [case for case in cases("small", problem) if suits(case[0], name)]
    assert suited
    for instance, optimum in suited:
        result = replayed(instance, name)
        assert result.objective >= optimum * (1 - 1e-12)
        assert (result.lower_bound or 0) <= optimum * (1 + 1e-12)
        assert result.status == "optimal" or name not in EXACT
        if result.status == "optimal":
            assert result.objective == pytest.approx(optimum, rel=1e-12)


@pytest.mark.parametrize("problem", PAPER_PROBLEMS)
@given(data=st.data())
def test_methods_agree_on_instances_with_decimals_ties_and_large_times(problem, data):
    instance = data.draw(instances(problem))
    names = [name for each, name in ALL if each == problem and name not in MOST_JOBS]
    results = [replayed(instance, name) for name in names if suits(instance, name)]
    best = min(result.objective for result in results)
    for result in results:
        assert (result.lower_bound or 0) <= best * (1 + 1e-12)
        assert result.status == "optimal" or result.method not in EXACT


@pytest.mark.parametrize(
    ("problem", "name", "settings"),
    [
        ("flow_shop", "branch-and-bound", {"num_jobs": 40}),
        ("flow_shop", "branch-and-bound", {"num_jobs": 1000, "num_machines": 20}),
        ("parallel_tardiness", "position-mip", {"num_jobs": 40}),
        ("unavailability", "lexicographic", {"num_jobs": 60, "max_time": 10**9}),
    ],
)
def test_an_exact_method_out_of_time_returns_a_schedule_and_a_true_bound(problem, name, settings):
    instance = sched_env.generate(problem, **settings)
    result = baselines.solve(instance, name, time_limit=0.2)
    assert result.status == "feasible"
    assert 0 < result.lower_bound < result.objective
    assert result.lower_bound <= baselines.solve(instance, baselines.methods(problem)[2]).objective


def test_a_result_has_the_documented_json_form():
    instance = sched_env.generate("parallel_tardiness", num_jobs=3)
    result = baselines.solve(instance, "edd").to_dict()
    keys = ["problem", "method", "objective", "lower_bound", "status", "seconds", "operations"]
    assert list(result) == keys
    assert list(result["operations"][0]) == ["job", "machine", "start", "end"]
    assert sched_env.check(instance, result["operations"]) == result["objective"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "ropt"}, "unknown flow_shop method 'ropt'"),
        ({"method": "neh", "time_limit": -1}, "time_limit must be positive"),
        ({"method": "neh", "seed": -1}, "seed must not be negative"),
        ({"method": "dominant-machine"}, "does not apply"),
    ],
)
def test_a_mistaken_call_names_its_cause(arguments, message):
    with pytest.raises(sched_env.SchedEnvError, match=message):
        baselines.solve(sched_env.load("ta001"), **arguments)


def test_a_policy_stays_legal_where_pruning_forbids_its_schedule():
    instance = sched_env.generate("periodic_maintenance", num_jobs=20)
    rewards, info = play(env_for(instance, prune_dominated=True), baselines.policy("random"))
    assert sum(rewards) == -info["objective"]


def in_order(instance):
    return range(instance.num_jobs)


@pytest.mark.parametrize(
    ("method", "remedy"),
    [("neh", "Leave it out"), ("oracle", "Give it a time_limit"), ("agent", "Leave it out")],
)
def test_iterations_for_a_method_that_takes_none_are_warned_of(method, remedy):
    instance = sched_env.generate("flow_shop", num_jobs=5)
    with pytest.warns(UserWarning, match=f"does not limit {method}. {remedy}") as caught:
        result = baselines.solve(instance, method, iterations=3)
        play(env_for(instance), baselines.policy(method, iterations=3))
    assert [each.filename.rpartition("/")[2] for each in caught] == [
        "test_solving.py",
        "support.py",
    ]
    assert result.objective == baselines.solve(instance, method).objective


@pytest.mark.filterwarnings("error::UserWarning")
def test_iterations_reach_the_methods_that_take_them_without_a_warning():
    instance = sched_env.generate("flow_shop", num_jobs=5)
    for method in ("search", "agent-sample", "agent-beam"):
        baselines.solve(instance, method, iterations=3)
    baselines.evaluate(methods=["neh", "oracle", "search"], instances=[instance], iterations=3)


def test_a_name_gives_a_method_no_capability():
    named = dataclasses.replace(baselines.from_heuristic(in_order), name="search")
    with pytest.warns(UserWarning, match="does not limit search"):
        baselines.solve(sched_env.generate("flow_shop", num_jobs=5), named, iterations=3)
    methods = {"oracle": "fifo", "best": "oracle"}
    table = str(baselines.evaluate("dynamic_shop", methods, instances=1, num_jobs=4))
    assert "Hindsight is best, which sees the future" in table
    assert "\noracle " in table
