"""A live shop against the environment, with the user's side of it written out here."""

import math
from datetime import UTC, datetime, timedelta

import gymnasium as gym
import numpy as np
import pytest

import agents
import baselines
import sched_env
from agents.checkpoint import SHIPPED
from sched_env import SchedEnvError
from tests.support import make
from tests.workshop import Workshop

SETTINGS = [
    {"mtbf": 200},
    {"machine_kind": "speeds", "eligibility": 0.6, "stop_kind": "cycle", "mtbf": 200},
    {"machine_kind": "unrelated", "stop_kind": "once", "setup_time": 0, "objective": "flow"},
    {"burst_size": 8, "setup_spread": 0.8, "num_machines": 2, "objective": "late_jobs=9,setup=1"},
    {"by_machine": ["setup_times"], "mtbf": 200},
    {"by_machine": ["first_setup_times"], "objective": "late_jobs=9,setup=1"},
    {"by_machine": ["setup_times", "first_setup_times"], "machine_kind": "unrelated"},
]


def scenario_of(seed, by_machine=(), **settings):
    """With `by_machine`, these setups differ by machine, and every third job has no due date."""
    scenario = sched_env.generate("dynamic_shop", seed, num_jobs=30, **settings)
    values, random = scenario.to_dict(), np.random.default_rng(seed)
    for field in by_machine:
        factors = random.integers(0, 4, (scenario.machines, *np.shape(values[field])))
        values[field] = (factors * values[field]).round(3).tolist()
        values["due_dates"][::3] = [None] * 10
    return sched_env.from_dict(values)


@pytest.mark.filterwarnings("ignore:the policy sees only")
@pytest.mark.parametrize("observation", ["features", "raw"])
@pytest.mark.parametrize("settings", SETTINGS)
def test_it_shows_exactly_the_observations_of_the_environment(settings, observation):
    scenario = scenario_of(1, **settings)
    random, steps = np.random.default_rng(0), []

    def policy(seen):
        steps.append((seen, random.choice(np.flatnonzero(seen["action_mask"]))))
        return steps[-1][1]

    options = {"observation": observation, "queue_size": 4}
    Workshop(scenario, policy=policy, **options)
    env = make("DynamicShop-v0", instance=scenario, **options)
    shown, ended = env.reset()[0], False
    for seen, action in steps:
        np.testing.assert_equal(seen, shown)
        shown, _, ended, _, _ = env.step(action)
    assert ended
    assert len(steps) > 30  # Some were waits.


def last_legal(observations):
    return observations["mask"].shape[1] - 1 - observations["mask"][:, ::-1].argmax(axis=1)


def without_waiting(envs):
    space = gym.spaces.Dict({"mask": gym.spaces.MultiBinary(32)})
    return gym.wrappers.vector.TransformObservation(
        envs, lambda seen: {"mask": seen["action_mask"][:, :-1]}, single_observation_space=space
    )


METHODS = {
    "agent": "agent",
    "family-atc": "family-atc",
    "cr": "cr",
    "tuned": baselines.tune("atcs", load=0.9),
    "priority": baselines.from_priority(lambda j: j["weight"] / (j["time"] + j["setup"].mean())),
    "wrapped": baselines.from_policy(last_legal, batched=True, wrappers=[without_waiting]),
}


@pytest.mark.parametrize("name", METHODS)
def test_a_method_decides_as_it_does_in_the_environment(name):
    for settings in SETTINGS:
        scenario = scenario_of(2, **settings)
        expected = [each[:3] for each in baselines.solve(scenario, METHODS[name]).operations]
        assert sorted(Workshop(scenario, policy=METHODS[name]).starts) == sorted(expected)


SHOP = {"machines": 2, "objective": "tardiness", "setup_times": [[0, 5], [5, 0]]}
UNDATED = {"processing_time": 9, "release_date": 0, "family": 1}
JOB = UNDATED | {"due_date": 9}
BUSY = {"family": 0, "busy_since": 2, "estimated_work": 30}


def test_work_done_is_by_default_the_time_up_to_a_breakdown_less_planned_stops():
    seen = []
    shop = agents.LiveShop(
        **SHOP, stops=[[], [[4, 7]]], policy=lambda o: seen.append(o) or 0, observation="raw"
    )
    for more, done in [({}, 15), ({"broken_since": 11}, 6)]:
        for state in (BUSY | more, BUSY | more | {"work_done": done}):
            shop.decide(20, 0, [JOB], [{}, state])
        np.testing.assert_equal(seen[-2], seen[-1])


def test_a_job_is_named_by_its_place_in_the_queue_as_given():
    shop = agents.LiveShop(**SHOP, policy=lambda seen: 0)
    assert shop.decide(5, 0, [JOB | {"release_date": 3}, JOB], [{}, BUSY]).job == 1


def test_jobs_may_have_ids_and_families_may_have_names():
    shop = agents.LiveShop(**SHOP, family_names=["red", "blue"], policy="atcs")
    queue = [JOB | {"id": "A-17", "family": "red"}, JOB | {"id": 0, "family": "blue"}]
    decision = shop.decide(5, 0, queue, [{"family": "blue"}, BUSY | {"family": "red"}])
    job, wait, machine = decision
    assert (job, decision.id, wait, machine["family"]) == (1, 0, 0, "blue")
    with pytest.raises(SchedEnvError, match=r"unknown family of job 0: 'rde'.*red"):
        shop.decide(5, 0, [JOB | {"family": "rde"}], [{}, {}])


BEGIN = datetime(2026, 12, 21)
WEEKS = 170_000 * 10_080
CLOCKS = {
    "unix time": (lambda time: WEEKS + time + 0.0000004, {}),
    "whole numbers past a float": (lambda time: WEEKS * 10**9 + time, {}),
    "datetimes": (
        lambda time: BEGIN + timedelta(weeks=520, minutes=time),
        {"time_unit": "minutes", "begin": BEGIN},
    ),
}


@pytest.mark.parametrize("observation", ["raw", "features"])
@pytest.mark.parametrize("name", CLOCKS)
def test_any_clock_shows_the_policy_the_same_shop(name, observation):
    seen = []
    for clock, facts in ((lambda time: time, {}), CLOCKS[name]):
        shop = agents.LiveShop(
            **SHOP | facts | {"cycle": 10_080, "stops": [[[30, 33]], [[4, 7]]]},
            policy=lambda shown: seen.append(shown) or 32,
            observation=observation,
        )
        job = JOB | {"release_date": clock(1), "due_date": clock(41)}
        decision = shop.decide(clock(20), 0, [job], [{}, BUSY | {"busy_since": clock(2)}])
        assert decision.wait == 9
    for part, values in seen[0].items():
        np.testing.assert_allclose(seen[1][part], values, rtol=1e-6)


def test_a_wait_ends_on_the_users_clock():
    shop = agents.LiveShop(**SHOP, time_unit="minutes", policy=lambda seen: 32)
    now = datetime(2026, 12, 24, 9, 30, tzinfo=UTC)
    job = JOB | {"release_date": now, "due_date": now}
    waiting = shop.decide(now, 0, [job], [{}, {}]).machine
    assert waiting["waits_until"] == now + timedelta(minutes=9)
    assert shop.decide(waiting["waits_until"], 0, [job], [waiting, {}]).machine["waits"] == 2


def test_a_rule_sees_a_queue_of_any_length_and_a_function_is_warned():
    queue = [JOB] * 600 + [JOB | {"due_date": 1}]
    assert (
        agents.LiveShop(**SHOP, policy=baselines.rule("edd")).decide(5, 0, queue, [{}, BUSY]).job
        == 600
    )
    with pytest.warns(UserWarning, match="first 32 waiting jobs.*queue_size"):
        agents.LiveShop(**SHOP, policy=lambda seen: 0).decide(5, 0, queue, [{}, BUSY])


def test_with_no_job_to_take_it_waits_for_an_event():
    shop = agents.LiveShop(**SHOP, policy=SHIPPED / "dynamic_shop.npz")
    for queue in ([], [JOB | {"processing_time": [None, 9]}]):
        assert shop.decide(5, 0, queue, [{"waits": 2}, BUSY]) == (None, math.inf, {"waits": 2})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"now": -1}, "now must not be negative"),
        ({"now": 55}, "machine 0 is in a planned stop until 60"),
        ({"now": BEGIN}, "needs a time_unit"),
        ({"queue": [JOB | {"due_date": BEGIN}]}, "must both be numbers, or both be datetimes"),
        ({"queue": [JOB | {"id": 7}] * 2}, "jobs 0 and 1 both have the id 7"),
        ({"queue": [JOB | {"family": "red"}]}, "needs family_names"),
        ({"queue": [JOB | {"processing_time": [None, None]}]}, "no machine can take job 0"),
        ({"queue": [JOB | {"weight": -1}]}, "weights of job 0 must not be negative"),
        ({"queue": [JOB | {"release_date": math.nan}]}, "release_date of job 0 must be a finite"),
        ({"machine": 2}, "machine must be at most 1"),
        ({"machine": 1}, "machine 1 is not free"),
        ({"queue": JOB}, "queue must be a list with a dict for each job"),
        ({"queue": [JOB | {"due": 3}]}, "unknown key of job 0 'due'"),
        (
            {"queue": [JOB, UNDATED]},
            "job 1 of the queue needs 'due_date'; give None if it has none",
        ),
        ({"queue": [JOB | {"family": None}]}, "needs 'family'"),
        ({"queue": [JOB | {"family": 2}]}, "families of job 0"),
        ({"queue": [JOB | {"release_date": 6}]}, "released at 6, after now"),
        ({"queue": [JOB | {"processing_time": "9"}]}, "processing_times of job 0"),
        ({"machines": [{}]}, "1 entries for 2 machines"),
        ({"machines": [{"waits_until": 8}, BUSY]}, "machine 0 waits until 8"),
        ({"machines": [{"family": 2}, BUSY]}, "family of machine 0 must be at most 1"),
        ({"machines": [{}, BUSY | {"busy_since": 6}]}, "busy_since of machine 1 is 6, after now"),
        ({"machines": [{}, BUSY | {"busy_since": None}]}, "needs busy_since"),
        ({"machines": [{}, BUSY | {"estimated_work": None}]}, "needs a positive estimated_work"),
        ({"machines": [{}, BUSY | {"family": None}]}, "needs the family"),
        ({"machines": [{}, BUSY | {"work_done": 4}]}, "more than the time since busy_since"),
    ],
)
def test_a_wrong_state_is_refused(change, cause):
    shop = agents.LiveShop(**SHOP, stops=[[[50, 60]], []], policy=lambda seen: 0)
    with pytest.raises(SchedEnvError, match=cause):
        shop.decide(**{"now": 5, "machine": 0, "queue": [JOB], "machines": [{}, BUSY]} | change)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"speeds": [1]}, "speeds has 1 value for 2 machines"),
        ({"policy": 3}, "policy must be"),
        ({"policy": SHIPPED / "flow_shop.npz"}, "not DynamicShop-v0"),
        ({"observation": "raw"}, "takes the observation 'features' alone"),
        ({"policy": "atsc"}, "policy must be one of .*atcs"),
        ({"policy": "search"}, "a live shop has only its present"),
        ({"policy": "edd", "observation": "raw"}, "takes no observation"),
        ({"queue_size": 0}, "queue_size"),
        ({"policy": lambda seen: 1}, "action 1 is illegal"),
        ({"policy": lambda seen: None}, "must return a whole number"),
    ],
)
def test_a_wrong_shop_or_policy_is_refused(change, cause):
    with pytest.raises(SchedEnvError, match=cause):
        agents.LiveShop(**SHOP | change).decide(5, 0, [JOB], [{}, BUSY])


def test_a_job_with_no_due_date_comes_last_on_any_clock():
    shop = agents.LiveShop(**SHOP, time_unit="minutes", policy="edd")
    for now, later in ((5, 10**6), (1.8e9, 1.9e9), (datetime(2026, 1, 1), datetime(2030, 1, 1))):
        queue = [JOB | {"release_date": now, "due_date": due} for due in (None, later)]
        assert shop.decide(now, 0, queue, [{}, {}]).job == 1
