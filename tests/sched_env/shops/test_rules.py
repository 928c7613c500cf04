"""The parallel shop's instances, its checker and its rules of time."""

import itertools
import json
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sched_env
from sched_env import SchedEnvError
from tests.support import env_for

EXAMPLE = {
    "problem": "parallel_shop",
    "machines": 2,
    "objective": {"tardiness": 1, "setup": 0.5},
    "processing_times": [4, 7, 3],
    "speeds": [1, 2],
    "weights": [1, 5, 2],
    "release_dates": [0, 2, 2],
    "due_dates": [9, 8, 12],
    "families": [0, 1, 0],
    "setup_times": [[0, 2], [3, 0]],
    "first_setup_times": [1, 1],
    "stops": [[[8, 9]], []],
    "cycle": 24,
    "resumable": False,
}
FEASIBLE = [(0, 0, 0, 5), (1, 1, 2, 6.5), (2, 0, 5, 8)]


def example(**changes):
    return sched_env.from_dict(EXAMPLE | changes)


def shop_of(**fields):
    return sched_env.from_dict(
        {"problem": "parallel_shop", "machines": 1, "objective": "makespan", **fields}
    )


def check(instance, operations):
    keys = ("job", "machine", "start", "end")
    return sched_env.check(instance, [dict(zip(keys, each, strict=True)) for each in operations])


def in_turn(instance):
    """The schedule of an episode in which each machine takes the first job that it can."""
    env = env_for(instance, observation="raw")
    observation, ended = env.reset()[0], False
    while not ended:
        observation, _, ended, _, _ = env.step(observation["action_mask"].argmax())
    return env.unwrapped.schedule


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"machines": 0}, "machines must be at least 1"),
        ({"machines": 1.5}, "machines must be a whole number"),
        ({"objective": "tardyness"}, "objective 'tardyness'.*tardiness"),
        ({"objective": ["tardiness"]}, "objective must be one of"),
        ({"objective": None}, "objective must be one of"),
        ({"objective": {}}, "objective needs a positive coefficient"),
        ({"objective": {"setup": -1}}, "objective setup must not be negative"),
        ({"objective": "setup=a lot"}, "objective setup must be a number"),
        ({"objective": "setup=1,setup=2"}, "objective names setup twice"),
        ({"due_dates": None}, "objective tardiness needs due_dates"),
        ({"processing_times": []}, "processing_times is empty"),
        ({"processing_times": [4, 0, 3]}, "processing_times of job 1 must be positive"),
        ({"processing_times": [4, -7, 3]}, "processing_times of job 1 must be positive"),
        ({"processing_times": [4, "7", 3]}, "processing_times of job 1 must be a number"),
        ({"processing_times": [4, None, 3]}, "processing_times of job 1 must be a number"),
        ({"processing_times": [4, 7, 1 / 3]}, "processing_times of job 2 .* three decimals"),
        ({"processing_times": [4, 1e13, 3]}, "processing_times of job 1 .* overflow"),
        ({"processing_times": [[4, 4], 7, [3, 3]]}, "processing_times of job 1 must be a list"),
        ({"processing_times": [[4, 4], [7], [3, 3]]}, "times of job 1 .* machine 1 has none"),
        ({"processing_times": [[4, 4], [7, 7], [3, 0]]}, "job 2 on machine 1 must be.*null"),
        ({"processing_times": [[4, 4], [7, math.nan], [3, 3]]}, "job 1 on machine 1 .*null"),
        ({"processing_times": [[4, 4], [None, None], [3, 3]]}, "take job 1: its processing_times"),
        ({"processing_times": [[4, 4], [22, None], [3, 3]]}, "take job 1.* between no two stops"),
        ({"speeds": [1]}, "speeds .* machine 1 has none"),
        ({"speeds": [1, 0]}, "speeds of machine 1 must be positive"),
        ({"speeds": [1, 1e-6], "processing_times": [4, 1e9, 3]}, "overflow at job 1"),
        ({"weights": [1, 5, -2]}, "weights of job 2 must not be negative"),
        ({"weights": 1}, "weights must be a list"),
        ({"release_dates": [0, -2, 2]}, "release_dates of job 1 must not be negative"),
        ({"due_dates": [9, math.inf, 12]}, "due_dates of job 1 must be a finite number"),
        ({"due_dates": [9, -0.0005, 12]}, "due_dates of job 1 .* decimals, but is -0.0005"),
        ({"due_dates": [9, -1e13, 12]}, r"due_dates of job 1 is -1e\+13"),
        ({"due_dates": [9, 8, 12, 1]}, "due_dates .* there is no job 3"),
        ({"families": [1, 2, 1]}, "families of job 1 is 2, but setup_times has .* 0 to 1"),
        ({"families": ["a", "b", "a"]}, "families of job 0 must be a number"),
        ({"families": None}, "setup_times has 2 rows for 3 jobs"),
        ({"setup_times": 2}, "setup_times must be a list"),
        ({"setup_times": [[0, 2], [3]]}, "setup_times of family 1 .* family 1 has none"),
        ({"setup_times": [[0, 2], [-3, 0]]}, "setup_times of family 1 before family 0 must not"),
        ({"first_setup_times": [1]}, "first_setup_times .* family 1 has none"),
        ({"stops": [[[8, 9]]]}, "stops .* machine 1 has none"),
        ({"stops": [[8, 9], []]}, "stops of machine 0, window 0 must be a pair"),
        ({"stops": [[], [[1, 2], [9, 8]]]}, "stops of machine 1, window 1 ends at 8, before"),
        ({"stops": [[], [[20, 25]]]}, "stops of machine 1 .* within the cycle"),
        ({"stops": [[[0, 24]]] * 2, "resumable": True}, "take job 0.* fill their whole cycle"),
        ({"extra_stops": [[], [[-1, 2]]]}, "extra_stops of machine 1, window 0 must not be"),
        ({"cycle": 0}, "cycle must be positive"),
        ({"resumable": "no"}, "resumable must be True or False"),
        ({"machine_names": ["Mill", "Mill"]}, "machine_names of machine 1 repeats"),
        ({"family_names": ["red"]}, "family_names .* family 1 has none"),
        ({"begin": "Monday"}, "begin must be like"),
        ({"begin": "2026-12-21T08:00+01:00"}, "begin .* time zone"),
        ({"time_unit": "weeks"}, "time_unit must be"),
        ({"time_unit": "hours", "cycle": 1e-9}, "cycle is 1e-09.* millisecond"),
        ({"setups": [[0]]}, "'setups'.*setup_times"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(SchedEnvError, match=message):
        example(**changes)


SCALARS = st.sampled_from(
    [None, True, 0, 1, 2, -1, 0.5, 1e-9, 1e11, 10**400, math.nan, "", "1", np.array(1), {}, {1: 2}]
)
KEYS = [*list(EXAMPLE)[1:], "extra_stops", "machine_names", "family_names", "begin", "time_unit"]


def test_any_value_is_refused_or_survives_json():
    survivors = []

    @settings(max_examples=500)
    @given(st.sampled_from(KEYS), st.recursive(SCALARS, lambda inner: st.lists(inner, max_size=3)))
    def read(key, value):
        try:
            instance = example(**{key: value})
        except SchedEnvError:
            return
        assert sched_env.from_dict(json.loads(json.dumps(instance.to_dict()))) == instance
        survivors.append(instance)

    read()
    assert len(survivors) >= 3


def test_arrays_and_text_stand_for_lists_and_dicts():
    arrays = {key: np.array(EXAMPLE[key]) for key in ("processing_times", "setup_times", "speeds")}
    stops = [np.array([[8, 9]]), np.empty((0, 2))]
    same = example(**arrays, stops=stops, objective="tardiness, setup=0.5")
    assert (same, hash(same)) == (example(), hash(example()))
    assert example(objective="makespan,setup").objective == {"makespan": 1, "setup": 1}


@pytest.mark.parametrize(
    ("term", "value"),
    [
        ("completion", 5 + 5 * 9.5 + 2 * 8),
        ("flow", 5 + 5 * 7.5 + 2 * 6),
        ("tardiness", 5 * 1.5),
        ("late_jobs", 5),
        ("makespan", 9.5),
        ("setup", 2),
        ("machines", 2),
    ],
)
def test_each_term_is_scored(term, value):
    operations = [(0, 0, 0, 5), (1, 1, 5, 9.5), (2, 0, 5, 8)]
    assert check(example(objective={term: 2}), operations) == 2 * value


@pytest.mark.parametrize(
    ("changes", "last", "message"),
    [
        ({}, [], "job 2 is not scheduled"),
        ({}, [(2, 0, 5, 8), (2, 0, 9, 12)], "job 2 .* is scheduled twice"),
        ({}, [(2, 2, 5, 8)], "job 2 is on machine 2"),
        ({}, [(2, 0, 8, 5)], "job 2 cannot run from 8 to 5"),
        ({}, [(2, 0, 4, 7)], "starts before job 0 ends"),
        ({}, [(2, 0, 5, 7)], "must last its processing time, 3, but"),
        ({}, [(2, 0, 9, 13)], "must last its processing time, 3, but"),
        ({}, [(2, 1, 6.5, 8)], "processing time, 1.5 and its setup, 3"),
        ({}, [(2, 0, 6, 9)], "runs into the stop from 8 to 9"),
        ({}, [(2, 0, 246, 249)], "runs into the stop from 248 to 249"),
        ({}, [(2, 0, 9.0005, 12.0005)], "more than three decimals"),
        ({}, [(2, 1, 1e250, 1e250)], "later than any time"),
        ({"release_dates": [0, 2, 6]}, [(2, 0, 5, 8)], "starts before its release date, 6"),
        ({"extra_stops": [[[10, 11]], []]}, [(2, 0, 9, 12)], "the stop from 10 to 11"),
        ({"stops": [[[7, 7]], []]}, [(2, 0, 5, 8)], "the stop from 7 to 7"),
        ({"processing_times": [[4, 4], [7, 7], [None, 3]]}, [(2, 0, 5, 8)], "cannot take it"),
        ({"processing_times": [4, 7, 21]}, [(2, 0, 9, 30)], "with its longest setup"),
        ({"resumable": True}, [(2, 0, 6, 9)], "ends while its machine is stopped"),
        ({"resumable": True}, [(2, 0, 8, 12)], "starts while its machine is stopped"),
        ({"resumable": True}, [(2, 0, 7, 10)], "but is worked on for 2"),
    ],
)
def test_the_checker_refuses_a_broken_schedule(changes, last, message):
    assert check(example(), FEASIBLE) == 1
    with pytest.raises(SchedEnvError, match=message):
        check(example(**changes), FEASIBLE[:2] + last)


def simulated(fields):
    """One machine, tick by tick. Its jobs run in their order, and a time is a tick."""

    def is_up(tick):
        phase = tick % fields["cycle"] if fields["cycle"] else tick
        stopped = any(start <= phase < end for start, end in fields["stops"][0])
        return not (stopped or any(a <= tick < b for a, b in fields["extra_stops"][0]))

    end = 0
    for length, release in zip(fields["processing_times"], fields["release_dates"], strict=True):
        needed = 1 if fields["resumable"] else length
        ticks = range(max(end, release), 1000)
        start = next((t for t in ticks if all(map(is_up, range(t, t + needed)))), None)
        if start is None:
            yield None
            return
        end = [*itertools.islice(filter(is_up, itertools.count(start)), length)][-1] + 1
        yield start, end


def windows(high):
    window = st.lists(st.integers(0, high), min_size=2, max_size=2, unique=True).map(sorted)
    return st.lists(window, max_size=3).map(lambda listed: [listed])


def in_thousandths(value):
    if isinstance(value, list):
        return list(map(in_thousandths, value))
    return value / 1000 if type(value) is int else value


@st.composite
def calendars(draw):
    cycle = draw(st.none() | st.integers(2, 12))
    return {
        "cycle": cycle,
        "stops": draw(windows(cycle or 40)),
        "extra_stops": draw(windows(60)),
        "resumable": draw(st.booleans()),
        "processing_times": draw(st.lists(st.integers(1, 3) | st.just(17), min_size=4, max_size=4)),
        "release_dates": draw(st.lists(st.integers(0, 40), min_size=4, max_size=4)),
    }


def test_the_environment_and_the_checker_agree_with_a_simulation():
    outcomes = []

    @settings(max_examples=200)
    @given(calendars())
    def compare(fields):
        outcomes.append(assert_as_simulated(fields))

    compare()
    assert outcomes.count("refused") >= 5 and outcomes.count("scheduled") >= 50


def assert_as_simulated(fields):
    expected = list(simulated(fields))
    fields = {key: in_thousandths(value) for key, value in fields.items()}
    if None in expected:
        with pytest.raises(SchedEnvError, match=f"can take job {expected.index(None)}"):
            shop_of(**fields)
        return "refused"
    instance = shop_of(**fields)
    operations = [(job, 0, a / 1000, b / 1000) for job, (a, b) in enumerate(expected)]
    assert list(in_turn(instance).operations) == operations
    assert check(instance, operations) == operations[-1][3]
    for shift in (-1, 1):
        with pytest.raises(SchedEnvError, match=re.escape("job 3")):
            check(instance, [*operations[:3], (*operations[3][:3], (expected[3][1] + shift) / 1e3)])
    return "scheduled"


def test_a_long_job_passes_a_billion_cycles_at_once():
    stops = {"cycle": 1, "stops": [[[0.5, 1]]], "extra_stops": [[[10, 20]]]}
    instance = shop_of(processing_times=[10**9], resumable=True, **stops)
    schedule = in_turn(instance)
    assert sched_env.check(instance, schedule) == 2 * 10**9 - 0.5 + 10


def test_speeds_round_up_to_a_thousandth_or_on_the_clock_to_a_second():
    assert in_turn(shop_of(processing_times=[1], speeds=[3])).makespan == 0.334
    assert in_turn(shop_of(processing_times=[2.1], speeds=[0.7])).makespan == 3
    on_the_clock = shop_of(processing_times=[1], speeds=[7], time_unit="minutes")
    assert in_turn(on_the_clock).makespan == 9 / 60


def test_twenty_minutes_is_exact_in_days():
    instance = shop_of(processing_times=[1 / 72] * 72, time_unit="days")
    assert sched_env.check(instance, in_turn(instance)) == 1


def test_the_most_jobs_validate_and_check():
    jobs = np.arange(100_000)
    instance = shop_of(
        machines=2,
        objective="flow",
        processing_times=np.full((len(jobs), 2), 0.5),
        release_dates=jobs,
        families=jobs % 2,
        setup_times=[[0.25, 1], [1, 0.25]],
        first_setup_times=[0.25, 0.25],
        stops=[[[0.5, 0.625]]] * 2,
        cycle=1,
        resumable=True,
    )
    operations = [(job, job % 2, job, job + 0.875) for job in jobs.tolist()]
    assert check(instance, operations) == 0.875 * len(jobs)
