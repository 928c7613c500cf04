"""A researcher's own policies and heuristics, in `solve`, `policy` and `evaluate`."""

import csv

import gymnasium as gym
import numpy as np
import pytest

import baselines
import sched_env
from baselines import from_heuristic, from_policy
from baselines.evaluation.reports import plots
from sched_env import SchedEnvError
from sched_env.engine.batch import Batch
from tests.support import (
    IDS,
    JOB_CHOICE_IDS,
    STATIC_IDS,
    generate_for,
    make,
    mixed_sizes,
    play,
    problem_of,
    short_episodes,
)

FLOW = sched_env.generate("flow_shop", num_jobs=6)


def first_legal(observation):
    """For one environment and for a vector alike."""
    return observation["action_mask"].argmax(axis=-1)


def objective_of_first_legal(env_id, instance):
    env = make(env_id, instance=instance)
    observation, info = env.reset()
    while "objective" not in info:
        observation, *_, info = env.step(first_legal(observation))
    return info["objective"]


@pytest.mark.parametrize("env_id", IDS)
@pytest.mark.parametrize("batched", [False, True])
def test_a_policy_is_a_method_for_solve_policy_and_evaluate(env_id, batched):
    instances = [*mixed_sizes(env_id), *(generate_for(env_id, s, num_jobs=7) for s in range(4))]
    expected = [objective_of_first_legal(env_id, instance) for instance in instances]
    env = None if env_id in JOB_CHOICE_IDS else f"sched/{env_id}"
    mine = from_policy(first_legal, env, batched)
    assert baselines.solve(instances[0], mine).objective == expected[0]
    replayed = play(make(env_id, instance=instances[1]), baselines.policy(mine))[1]
    assert replayed["objective"] == expected[1]
    rows = baselines.evaluate(problem_of(env_id), {"mine": mine}, instances=instances).rows
    assert [(row["objective"], -row["return"]) for row in rows] == [(x, x) for x in expected]


def test_a_batched_policy_gets_many_instances_at_once_of_either_objective():
    sizes = set()

    def policy(observations):
        sizes.add(len(observations["jobs"]))
        return first_legal(observations)

    ids = ["FlowShop-v0", "FlowShopMakespan-v0", "FlowShop-v0", "FlowShop-v0"]
    instances = [generate_for(env_id, seed, num_jobs=5) for seed, env_id in enumerate(ids)]
    rows = baselines.evaluate(None, [from_policy(policy, batched=True)], instances=instances).rows
    assert [row["objective"] for row in rows] == list(map(objective_of_first_legal, ids, instances))
    assert sizes == {1, 3}


@pytest.mark.parametrize("env_id", ["FlowShop-v0", "FlowShopMakespan-v0"])
@pytest.mark.parametrize("batched", [False, True])
def test_wrappers_and_options_shape_what_the_policy_sees(env_id, batched):
    wrappers = gym.wrappers.vector if batched else gym.wrappers
    space, instance = gym.spaces.Box(0, np.inf, (9,)), generate_for(env_id, num_jobs=6)

    def with_totals(env):
        def totals(seen):
            return np.where(seen["action_mask"], seen["jobs"][..., 2:].sum(axis=-1), np.inf)

        if batched:
            return wrappers.TransformObservation(env, totals, single_observation_space=space)
        return wrappers.TransformObservation(env, totals, space)

    def shortest(totals):
        assert totals.shape[-1] == 9
        return totals.argmin(axis=-1)

    chain = [wrappers.RecordEpisodeStatistics, with_totals]
    mine = from_policy(shortest, None, batched, chain, observation="raw", num_jobs=9)
    order = np.argsort(np.sum(instance.processing_times, axis=1), kind="stable")
    assert baselines.solve(instance, mine).schedule == instance.schedule(order)


def test_a_policys_reset_gets_the_environment_and_pruning_reaches_it():
    class Counting:
        def reset(self, env):
            self.instance, self.legal = env.unwrapped.instance, 0

        def __call__(self, observation):
            self.legal += observation["action_mask"].sum()
            return first_legal(observation)

    instance, policies = sched_env.generate("unavailability", num_jobs=9), [Counting(), Counting()]
    for policy, prunes in zip(policies, (False, True), strict=True):
        baselines.solve(instance, from_policy(policy, prune_dominated=prunes))
    assert policies[0].instance == instance and policies[1].legal < policies[0].legal


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"policy": 3}, "must be callable"),
        ({"policy": lambda seen: 0}, "is illegal"),
        ({"policy": lambda seen: 0, "batched": True}, "expected 1 whole-number actions"),
        ({"wrappers": gym.Wrapper}, "a list of wrapper"),
        ({"wrappers": [lambda env: gym.wrappers.TimeLimit(env, 2)]}, "a wrapper ended"),
        ({"env": "FlowShop-v9"}, "unknown environment"),
        ({"env": "Unavailability-v0"}, "unavailability, not flow_shop"),
        ({"env": "FlowShopMakespan-v0"}, "objective='completion'"),
        ({"instance": FLOW}, "leave out instance"),
        ({"num_jobs": 5}, "room for 5"),
        ({"objective": "makespan"}, "objective='completion'"),
        ({"obsrevation": "raw"}, "unknown .* 'obsrevation'"),
    ],
)
def test_a_wrong_policy_or_option_is_named(arguments, message):
    with pytest.raises(SchedEnvError, match=message):
        baselines.solve(FLOW, from_policy(**{"policy": first_legal} | arguments))


@pytest.mark.parametrize("env_id", JOB_CHOICE_IDS)
def test_a_heuristic_gives_a_job_order_or_a_schedule(env_id):
    instance = generate_for(env_id, num_jobs=9)
    listed = baselines.solve(instance, from_heuristic(lambda x: range(x.num_jobs)))
    assert listed.objective == objective_of_first_legal(env_id, instance)
    backwards = from_heuristic(lambda x: np.arange(x.num_jobs)[::-1])
    result = baselines.solve(instance, backwards)
    assert result.schedule != listed.schedule
    for method in (backwards, from_heuristic(lambda _: result.schedule)):
        (row,) = baselines.evaluate(None, {"mine": method}, instances=[instance]).rows
        assert row["objective"] == result.objective
        is_no_episode = env_id.startswith("Dynamic") and method is not backwards
        assert row["return"] == (None if is_no_episode else -result.objective)


def test_in_a_queue_an_order_ranks_all_the_jobs_that_have_arrived():
    releases = [2, 0, 1, 10_000] + [3] * 600  # More than any usual queue holds.
    shop = {"machines": 1, "objective": "flow", "release_dates": releases}
    instance = sched_env.from_dict(
        {"problem": "dynamic_shop", "processing_times": [5] * 604} | shop
    )
    order = [3, 603, 0, 2, *range(4, 603), 1]
    schedule = baselines.solve(instance, from_heuristic(lambda _: order)).schedule
    assert [operation.job for operation in schedule.operations] == [1, *order[1:-1], 3]


@pytest.mark.parametrize("found", [None, [0, 1], [0, 0, 1, 2, 3, 4], np.arange(6.0), "012345"])
def test_a_heuristic_must_name_each_job_once(found):
    with pytest.raises(SchedEnvError, match="each of the numbers 0 to 5 once"):
        baselines.solve(FLOW, from_heuristic(lambda _: found))


def test_a_heuristics_schedule_is_checked():
    other = baselines.solve(sched_env.generate("flow_shop", 1, num_jobs=6), "wspt").schedule
    with pytest.raises(SchedEnvError, match="processing time"):
        baselines.solve(FLOW, from_heuristic(lambda _: other))


def test_rows_are_those_of_results_csv_with_numbers_as_numbers(tmp_path, monkeypatch):
    import pandas

    monkeypatch.setattr(plots, "write_plots", lambda *_: None)
    first = sched_env.generate("flow_shop", num_jobs=5)
    fussy = from_heuristic(lambda shop: range(5) if shop == first else None)
    methods = {"mine": from_policy(first_legal, batched=True), "bad": fussy, "lr": "lr"}
    rows = baselines.evaluate("flow_shop", methods, instances=3, num_jobs=5, output=tmp_path).rows
    stored = list(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))
    assert [list(row) for row in rows] == [list(row) for row in stored]
    frame, expected = pandas.DataFrame(rows), pandas.read_csv(tmp_path / "results.csv")
    for column in ("instance", "jobs", "method", "objective", "status", "seconds"):
        pandas.testing.assert_series_equal(frame[column], expected[column])
    assert frame["status"].tolist() == ["feasible"] * 3 + ["feasible", "failed", "feasible"] * 2


def best_ending(batch):
    best = np.inf
    while (masks := batch.episodes["mask"]).any():
        rows, actions = np.nonzero(masks)
        batch = batch.take(rows)
        outcome = batch.step(actions.copy())[1]
        best = outcome.objectives[outcome.ended].min(initial=best)
    return best


@pytest.mark.parametrize("env_id", STATIC_IDS)
def test_finish_and_regrets_agree_with_trying_every_ending(env_id):
    for seed in range(8):
        settings = short_episodes(env_id, 4 if "Job" in env_id else 5)
        instance, env = generate_for(env_id, seed, **settings), make(env_id, **settings)
        action = first_legal(env.reset(seed=seed)[0])
        regret, batch = baselines.regrets(env)[action], Batch(env_id, instance=instance)
        batch.reset()
        optimum = best_ending(batch)
        assert baselines.finish(env).objective == pytest.approx(optimum)
        env.step(action)
        assert best_ending(env.unwrapped.batch) == pytest.approx(optimum + regret)


@pytest.mark.parametrize("function", [baselines.finish, baselines.regrets])
def test_exact_finishing_refuses_to_see_a_hidden_future(function):
    env = make("DynamicShop-v0", num_jobs=4)
    env.reset()
    with pytest.raises(SchedEnvError, match="would see the future"):
        function(env)
