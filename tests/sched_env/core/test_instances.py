"""Instances, generators and the checker."""

import dataclasses
import json
import math

import numpy as np
import pytest

import sched_env
from sched_env import SchedEnvError
from sched_env.core.registry import PROBLEMS
from sched_env.problems.flow_shop.taillard import TAILLARD
from tests.support import JOB_CHOICE_IDS, generate_for, make

MAINTENANCE = {
    "problem": "periodic_maintenance",
    "machines": 2,
    "uptime": 100,
    "downtime": 2,
    "processing_times": [60, 45],
    "weights": [3, 1],
}
WINDOW = {"problem": "unavailability", "machines": 2, "window": [3, 8], "processing_times": [2, 4]}
FLOW = {"problem": "flow_shop", "processing_times": [[5, 2], [1, 6]], "weights": [2, 1]}
TARDINESS = {
    "problem": "parallel_tardiness",
    "machines": 5,
    "alpha": 0.25,
    "processing_times": [4, 7],
    "due_dates": [9, 8],
}
GROUPS = {
    "problem": "group_deterioration",
    "start_time": 1,
    "exponent": 1,
    "objective": "waiting",
    "setup_rates": [1, 1],
    "groups": [0, 1, 0],
    "rates": [1, 2, 1],
    "weights": [2, 3, 1],
}


@pytest.mark.parametrize("data", [MAINTENANCE, WINDOW, FLOW, TARDINESS, GROUPS])
def test_the_json_form_round_trips_and_instances_are_immutable(data):
    instance = sched_env.from_dict(data)
    assert json.loads(json.dumps(instance.to_dict())) == data
    assert hash(instance) == hash(sched_env.from_dict(data))
    with pytest.raises(dataclasses.FrozenInstanceError):
        instance.name = "other"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (MAINTENANCE | {"processing_times": [60, 101]}, "processing_times of job 1 .* uptime"),
        (MAINTENANCE | {"weights": [1]}, "weights has 1 value for 2 jobs: job 1"),
        (MAINTENANCE | {"processing_times": [60, -1]}, "processing_times of job 1 .* negative"),
        (MAINTENANCE | {"processing_times": [0, 1]}, "processing_times of job 0 .* positive"),
        (MAINTENANCE | {"weights": [1, math.nan]}, "weights of job 1 .* finite"),
        (MAINTENANCE | {"weights": [True, 1]}, "weights of job 0 must be a number"),
        (MAINTENANCE | {"weights": [1, 1e308]}, "weights of job 1 must be at most"),
        (MAINTENANCE | {"wieghts": [1, 1]}, "unknown .* 'wieghts' .*'weights'"),
        (MAINTENANCE | {"processing_times": [1, 0.0001]}, "job 1 .* three decimals"),
        (MAINTENANCE | {"processing_times": "12"}, "processing_times must be a list"),
        (MAINTENANCE | {"processing_times": []}, "processing_times is empty"),
        (MAINTENANCE | {"machines": 1.5}, "machines must be a whole number"),
        (MAINTENANCE | {"machines": 1001}, "machines must be at most 1,000"),
        (MAINTENANCE | {"job_names": ["a", "a"]}, "job_names of job 1 repeats 'a'"),
        (WINDOW | {"processing_times": [9e14, 9e14]}, "processing_times would overflow at job 1"),
        (WINDOW | {"processing_times": [1, 10**400]}, "processing_times of job 1"),
        (WINDOW | {"processing_times": [1] * 100_001}, "the limit is 100,000"),
        (WINDOW | {"window": [8, 3]}, "window ends at 3"),
        (WINDOW | {"window": 8}, "window must be a pair"),
        (WINDOW | {"machines": 1}, "machines must be at least 2"),
        (FLOW | {"processing_times": [[1, 2], [3]]}, "job 1 has 1 value for 2 machines"),
        (FLOW | {"processing_times": [[1, 2], [3, math.inf]]}, "job 1 of machine 1"),
        (TARDINESS | {"alpha": 2}, "alpha must be at most 1"),
        (TARDINESS | {"due_dates": [1, None]}, "due_dates of job 1 must be a number"),
        (GROUPS | {"groups": [0, 2, 0]}, "groups of job 1 is 2"),
        (GROUPS | {"rates": [1e200, 1e200, 1]}, "rates would overflow at job 1"),
        (GROUPS | {"objective": "late"}, "objective must be 'completion' or 'waiting'"),
        ({"problem": "flow_shop"}, "needs 'processing_times'"),
        ({"problem": "open_shop"}, "unknown problem"),
        ([], "must be a JSON object"),
    ],
)
def test_a_bad_instance_gets_one_error_that_names_the_field_and_job(data, message):
    with pytest.raises(SchedEnvError, match=message):
        sched_env.from_dict(data)


def test_decimal_times_are_held_exactly():
    fields = {"machines": 1, "uptime": 0.3, "downtime": 1, "processing_times": [0.1, 0.2]}
    env = make("PeriodicMaintenance-v0", instance=MAINTENANCE | fields)
    env.reset()
    env.step(0)
    assert env.step(1)[4]["objective"] == 0.6
    assert env.unwrapped.schedule.operations[1] == (1, 0, 0.1, 0.3)


def test_taillard_instances_regenerate_from_their_seeds():
    assert [row[0] for row in sched_env.load("ta001").processing_times[:5]] == [54, 83, 15, 71, 77]
    last = sched_env.load("ta120")
    assert (len(TAILLARD), last.num_jobs, last.num_machines) == (120, 500, 20)
    assert TAILLARD["ta001"].best_known == 14033


@pytest.mark.parametrize("env_id", JOB_CHOICE_IDS)
def test_generate_gives_the_instance_that_the_environment_draws(env_id):
    env = make(env_id, num_jobs=9)
    env.reset(seed=5)
    env.step(0)
    assert env.unwrapped.instance == generate_for(env_id, 5, num_jobs=9)
    assert env.unwrapped.instance != generate_for(env_id, 6, num_jobs=9)


def test_generators_default_to_the_papers_distributions():
    shop = sched_env.generate("periodic_maintenance", num_jobs=3000)
    assert (shop.machines, shop.uptime, shop.downtime) == (2, 100, 2)
    assert set(shop.processing_times) == set(range(1, 101))
    assert set(shop.weights) == set(range(1, 11))
    shop = sched_env.generate("unavailability", alpha=0.2)
    total = sum(shop.processing_times)
    assert shop.window == (total // 10, total // 10 + math.floor(total / 50 + 0.5))
    shop = sched_env.generate("parallel_tardiness", num_jobs=3000)
    assert set(np.subtract(shop.due_dates, shop.processing_times)) == set(range(1, 21))


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("settings", [{"num_jobs": 0}, {"num_jobs": 2.5}, {"jobs": 5}])
def test_bad_generator_settings_are_refused(problem, settings):
    with pytest.raises(SchedEnvError, match="jobs"):
        sched_env.generate(problem, **settings)


def rows(*operations):
    return [dict(zip(("job", "machine", "start", "end"), row, strict=True)) for row in operations]


@pytest.mark.parametrize(
    ("data", "operations", "verdict"),
    [
        (MAINTENANCE, rows((0, 0, 0, 60), (1, 0, 102, 147)), 327),
        (MAINTENANCE, rows((0, 0, 0.5, 60.5), (1, 1, 0, 45)), 226.5),
        (MAINTENANCE, rows((0, 0, 0, 60), (1, 0, 60, 105)), "runs into the maintenance"),
        (MAINTENANCE, rows((0, 0, 0, 60), (1, 0, 101, 146)), "runs into the maintenance"),
        (MAINTENANCE, rows((0, 0, 0, 60), (1, 0, 50, 95)), "starts before job 0 ends"),
        (MAINTENANCE, rows((0, 0, 0, 60), (1, 1, 0, 44)), "must last its processing time"),
        (MAINTENANCE, rows((0, 0, 0, 60)), "job 1 is not scheduled"),
        (MAINTENANCE, rows((0, 0, 0, 60), (0, 1, 0, 60)), "scheduled twice"),
        (MAINTENANCE, rows((0, 0, 0, 60), (1, 2, 0, 45)), "machines run from 0 to 1"),
        (MAINTENANCE, rows((0, 0, -1, 59), (1, 1, 0, 45)), "negative"),
        (WINDOW, rows((0, 0, 0, 2), (1, 0, 8, 12)), 14),
        (WINDOW, rows((0, 1, 0, 2), (1, 0, 0, 4)), "runs into the window"),
        (FLOW, rows((1, 0, 0, 1), (1, 1, 1, 7), (0, 0, 1, 6), (0, 1, 7, 9)), 25),
        (FLOW, rows((1, 0, 0, 1), (1, 1, 0, 6), (0, 0, 1, 6), (0, 1, 7, 9)), "leaves machine 0"),
        (FLOW, rows((1, 0, 0, 1), (1, 1, 8, 14), (0, 0, 1, 6), (0, 1, 6, 8)), "in one order"),
        (TARDINESS, rows((0, 3, 0, 4), (1, 3, 4, 11)), 1.5),
        (GROUPS, rows((0, 0, 2, 4), (2, 0, 4, 8), (1, 0, 16, 48)), 56),
        (GROUPS, rows((0, 0, 2, 4), (2, 0, 4, 8), (1, 0, 8, 24)), "setup of group 1"),
        (GROUPS, rows((0, 0, 2, 4), (1, 0, 8, 24), (2, 0, 48, 96)), "apart from the rest"),
    ],
)
def test_the_checker_scores_a_schedule_or_names_the_broken_rule(data, operations, verdict):
    instance = sched_env.from_dict(data)
    if isinstance(verdict, str):
        with pytest.raises(SchedEnvError, match=verdict):
            sched_env.check(instance, operations)
    else:
        assert sched_env.check(instance, operations) == verdict
