"""A live shop with routes, against the environment."""

import math
from datetime import datetime, timedelta

import numpy as np
import pytest

import agents
import baselines
import sched_env
from sched_env import SchedEnvError
from tests.support import env_for
from tests.workshop import RoutedWorkshop

SETTINGS = [
    {},
    {"max_alternatives": 3, "time_spread": 0.5, "objective": "flow", "stop_kind": "cycle"},
    {"max_alternatives": 2, "setup_time": 15, "setup_spread": 0.8, "stop_kind": "once"},
]


def scenario_of(seed, **settings):
    shop = {"num_jobs": 25, "num_machines": 4, "noise": 0.3, "mtbf": 300, "due_factor": 2}
    return sched_env.generate("dynamic_job_shop", seed, **shop, **settings)


@pytest.mark.parametrize("observation", ["features", "raw"])
@pytest.mark.parametrize("settings", SETTINGS)
def test_it_shows_exactly_the_observations_of_the_environment(settings, observation):
    scenario, random, steps = scenario_of(1, **settings), np.random.default_rng(0), []

    def policy(seen):
        steps.append((seen, random.choice(np.flatnonzero(seen["action_mask"]))))
        return steps[-1][1]

    RoutedWorkshop(scenario, policy=policy, observation=observation)
    env = env_for(scenario, observation=observation)
    expected, ended = env.reset()[0], False
    for seen, action in steps:
        assert {key: part.tolist() for key, part in seen.items()} == {
            key: part.tolist() for key, part in expected.items()
        }
        expected, _, ended, _, _ = env.step(action)
    assert ended and len(steps) > scenario.num_operations


MINE = baselines.from_priority(lambda jobs: -jobs["due_date"] - jobs["next_queue_work"])


@pytest.mark.parametrize("policy", ["agent", "fifo", "composite", MINE])
def test_it_decides_as_solve_does(policy):
    for seed, settings in enumerate(SETTINGS):
        scenario = scenario_of(seed, **settings)
        solved = baselines.solve(scenario, policy).operations
        assert RoutedWorkshop(scenario, policy=policy).starts == [op[:3] for op in solved]


def live(**facts):
    return agents.LiveShop(machines=2, objective="flow", problem="dynamic_job_shop", **facts)


def test_a_job_goes_on_with_the_rest_of_its_route_on_any_clock():
    shop = live(time_unit="minutes", family_names=["red", "blue"], setup_times=[[0, 5], [5, 0]])
    now = datetime(2027, 1, 4, 8)
    job = {"id": "A", "route": [[[0, 10]], [[1, 20]]], "family": ["red", "blue"]}
    job["release_date"] = now - timedelta(hours=1)
    assert shop.decide(now, 1, [job], [{}, {}]).wait == math.inf
    decision = shop.decide(now, 0, [job], [{"family": "blue"}, {}])
    later = job | {"route": [[[1, 20]]], "family": ["blue"]}
    assert decision.id == "A"
    assert decision.machine == {
        "family": "red",
        "job": later,
        "busy_since": now,
        "estimated_work": 15,
    }


JOB = {"route": [[[0, 3]], [[1, 4]]], "release_date": 0}
BUSY = {"busy_since": 1, "estimated_work": 9}


@pytest.mark.parametrize(
    ("job", "other", "message"),
    [
        ({"route": [[[0, 3]], [[2, 4]]]}, {}, "route of job 0, step 1: the machine"),
        ({"route": None}, {}, "job 0 of the queue needs 'route'"),
        ({"ready_at": 6}, {}, "ready_at of job 0 must lie between"),
        ({"family": [0]}, {}, "1 families for the 2 steps"),
        ({"processing_time": 3}, {}, "unknown key of job 0 'processing_time'"),
        ({}, BUSY, "machine 1 is busy, so it needs its job"),
        ({}, {"job": JOB}, "machine 1 has a job, so it needs busy_since"),
        ({}, BUSY | {"job": {"route": []}}, r"machines \[1\]: job 0 .* needs 'release_date'"),
        ({}, BUSY | {"job": JOB | {"route": [[[0, -1]]]}}, "job on machine 1, step 0"),
    ],
)
def test_a_mistake_is_named(job, other, message):
    with pytest.raises(SchedEnvError, match=message):
        live(policy="fifo").decide(5, 0, [JOB | job], [{}, other])


def test_a_shop_of_the_wrong_kind_says_what_to_change():
    with pytest.raises(SchedEnvError, match="problem='dynamic_job_shop'"):
        agents.LiveShop(machines=2, objective="flow").decide(5, 0, [JOB], [{}, {}])
    with pytest.raises(SchedEnvError, match="no speeds"):
        live(speeds=[1, 2])
    with pytest.raises(SchedEnvError, match="for dynamic_shop, not dynamic_job_shop"):
        live(policy=baselines.tune("covert"))
    with pytest.raises(SchedEnvError, match="step 1 has no machine that ever works"):
        live(cycle=5, stops=[[], [[0, 5]]]).decide(5, 0, [JOB], [{}, {}])
