"""A problem of a user's own: each missing or wrong piece is named."""

import dataclasses
import math
from collections import namedtuple
from dataclasses import dataclass

import gymnasium as gym
import numpy as np
import pytest

import baselines
import sched_env
from sched_env import Problem, SchedEnvError
from sched_env.toolkit import (
    Dynamics,
    Features,
    add_cost,
    check_problem,
    place,
    require_parallel_machines,
    write,
)
from tests.support import make, play, registry_restored

# One compiled problem has all the faults, and its instance says which is switched on.
NO_ACTION, NO_PLACE, NAN_COST, NAN_POTENTIAL, NARROW, WIDE, LARGE, OUTSIDE, WRONG_COST = range(
    1, 10
)
Job = namedtuple("Job", [f"feature_{number}" for number in range(17)])
State = namedtuple("State", ["progress"])


@dataclass(frozen=True, kw_only=True)
class Single(sched_env.Instance):
    problem = "single"

    processing_times: list[float]
    fault: int = 0


def generator(rng, num_jobs=4, fault=0):
    return Single(processing_times=rng.integers(1, 80, num_jobs) / 8, fault=fault)


def checker(instance, operations):
    require_parallel_machines(instance, operations, instance.processing_times)
    return sum(operation.end for operation in operations)


def legal_actions(episode, mask):
    for job in range(episode.num_jobs + (episode.fault == OUTSIDE)):
        mask[job] = episode.pending[job] and episode.fault != NO_ACTION


def transition(episode, job):
    start = episode.free_at
    episode.free_at += episode.processing_time[job]
    if episode.fault != NO_PLACE:
        place(episode, job, 0, start, episode.free_at)
    cost = start if episode.fault == WRONG_COST else episode.free_at
    add_cost(episode, math.nan if episode.fault == NAN_COST else cost)


def potential(episode):
    return math.nan if episode.fault == NAN_POTENTIAL else episode.num_pending * 5.0


def observe(episode, observation):
    for job in range(episode.num_jobs):
        x = episode.processing_time[job] / episode.scale / 10
        last = 2.0 if episode.fault == LARGE else -x
        features = Job(x, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, episode.pending[job], last)
        write(observation.state if episode.fault == WIDE else observation.jobs[job], features)
    state = State(episode.num_pending / episode.num_jobs)
    write(observation.jobs[0] if episode.fault == NARROW else observation.state, state)


FEATURES = Features(columns={"jobs": Job, "state": State}, observe=observe)
RULES = Dynamics(
    name="Single-v0",
    progress={"free_at": "time"},
    legal_actions=legal_actions,
    transition=transition,
    features=FEATURES,
    potential=potential,
)
PROBLEM = Problem(
    instance=Single,
    generator=generator,
    checker=checker,
    data={"processing_time": "time[jobs]", "fault": "int"},
    to_data=lambda x: {"processing_time": x.processing_times, "fault": x.fault},
    environments=[RULES],
)


@pytest.fixture(autouse=True)
def registered():
    with registry_restored():
        sched_env.register(PROBLEM)
        yield


def register_with(**changes):
    """Each change goes to the part that has a field of its name."""
    piece = None
    for part, holder in [(FEATURES, None), (RULES, "features"), (PROBLEM, "environments")]:
        own = {name: changes[name] for name in changes.keys() & vars(part).keys()}
        inner = {holder: [piece] if part is PROBLEM else piece} if holder else {}
        piece = dataclasses.replace(part, **inner | own)
    sched_env.register(piece)


def test_any_number_of_features_land_in_the_columns_of_their_names():
    env = make("Single-v0", instance={"processing_times": [2.5, 5]})
    env.reset()
    observation, names = env.step(0)[0], env.unwrapped.feature_names
    jobs = dict(zip(names["jobs"], observation["jobs"].T.tolist(), strict=True))
    assert jobs.pop("feature_0") == [0.25, 0.5] and jobs.pop("feature_16") == [-0.25, -0.5]
    assert jobs.pop("feature_15") == [0, 1] and list(jobs.values()) == [[0, 0]] * 14
    assert (names["state"], observation["state"].tolist()) == (("progress",), [0.5])


def test_it_conforms_and_gets_the_general_methods_and_charts():
    check_problem("single", episodes=3)
    instance = sched_env.generate("single", num_jobs=7)
    optimum = np.cumsum(np.sort(instance.processing_times)).sum()
    assert baselines.methods("single") == ["random", "search", "oracle"]
    assert baselines.solve(instance, "search", iterations=40).objective == optimum
    result = baselines.solve(instance, "oracle")
    assert (result.objective, result.status) == (optimum, "optimal")
    env = make("Single-v0", instance=instance, render_mode="ansi")
    assert sum(play(env, baselines.policy("oracle"))[0]) == -optimum
    assert env.render().startswith("M0")


class Undecorated(sched_env.Instance):
    problem = "single"


@dataclass(frozen=True, kw_only=True)
class Nameless(sched_env.Instance):
    pass


@dataclass(frozen=True, kw_only=True)
class Namesake(sched_env.Instance):
    problem = "flow_shop"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"instance": dict}, "instance must be a frozen dataclass"),
        ({"instance": Undecorated}, "instance must be a frozen dataclass"),
        ({"instance": Nameless}, "Nameless needs a name"),
        ({"instance": Namesake}, "has a problem flow_shop already"),
        ({"generator": None}, "generator must be a function"),
        ({"generator": lambda rng, num_jobs: None}, "generator .* 'num_jobs'"),
        ({"checker": lambda operations: 0}, "checker must be a function .* 2 arguments"),
        ({"to_data": None}, "to_data must be a function"),
        ({"data": None}, "data must be a dict"),
        ({"data": {"processing_time": "seconds[jobs]"}}, "'processing_time' is declared as"),
        ({"environments": []}, "one or more Dynamics"),
        ({"environments": RULES}, "one or more Dynamics"),
        ({"environments": [RULES, RULES]}, "two environments are named Single-v0"),
        ({"name": "Single"}, "like 'Mine-v0'"),
        ({"name": "FlowShop-v0"}, "an environment of flow_shop already"),
        ({"legal_actions": None}, "legal_actions must be a function"),
        ({"transition": lambda episode: None}, "transition must be a function"),
        ({"potential": 0.0}, "potential must be a function"),
        ({"progress": ["free_at"]}, "progress must be a dict"),
        ({"progress": {"pending": "bool[jobs]"}}, "'pending' is taken"),
        ({"progress": {"fault": "int"}}, "'fault' is taken"),
        ({"progress": {"free_at": "time[lathes]"}}, "the axis 'lathes'"),
        ({"hidden": ["falut"]}, "hidden field 'falut'"),
        ({"features": observe}, "features must be a Features"),
        ({"observe": None}, "observe must be a function"),
        ({"columns": {"jobs": Job}}, "columns needs jobs and state"),
        ({"columns": {"jobs": ["time"], "state": State}}, "columns of jobs must be a NamedTuple"),
        ({"columns": {"jobs": Job, "state": State, "groups": Job}}, "no axis 'groups'"),
    ],
)
def test_a_wrong_piece_is_named_at_registration_and_changes_nothing(changes, message):
    with pytest.raises(SchedEnvError, match=message):
        register_with(**changes)
    assert make("Single-v0").unwrapped.batch.problem is PROBLEM


@pytest.mark.parametrize(
    ("part", "piece"),
    [(PROBLEM, "checker"), (PROBLEM, "to_data"), (RULES, "transition"), (FEATURES, "observe")],
)
def test_a_piece_that_is_left_out_is_named(part, piece):
    with pytest.raises(TypeError, match=piece):
        type(part)(**{name: value for name, value in vars(part).items() if name != piece})


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"generator": lambda rng: [1, 2]}, {}, "expected an instance"),
        ({"to_data": lambda x: {"fault": 0}}, {}, r"returns \['fault'\], but data has"),
        ({"to_data": lambda x: None}, {}, "to_data of single must return a dict"),
        ({"to_data": lambda x: {"processing_time": [1], "fault": 0}}, {}, r"the shape \(1,\)"),
        ({"to_data": lambda x: {"processing_time": "ab", "fault": 0}}, {}, "finite numbers"),
        ({"progress": {}}, {}, "no field 'free_at'"),
        ({"potential": None}, {"reward": "shaped"}, "has no potential"),
        ({}, {"prune_dominated": True}, "has no prune"),
        ({"features": None}, {"observation": "features"}, "has no features"),
        ({}, {"jobs": 3}, "unknown generator setting 'jobs'"),
    ],
)
def test_a_wrong_piece_is_named_at_the_first_reset(changes, options, message):
    register_with(**changes)
    with pytest.raises(SchedEnvError, match=message):
        make("Single-v0", **options).reset()


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (NO_ACTION, "legal_actions allows no action"),
        (NO_PLACE, "transition must call place"),
        (NAN_COST, "not a finite number"),
        (NAN_POTENTIAL, "the potential is not a finite number"),
        (NARROW, "not those that this part's columns declare"),
        (WIDE, "not those that this part's columns declare"),
        (LARGE, "'feature_16' of jobs is 2"),
        (OUTSIDE, "Single-v0 used an index outside an array"),
    ],
)
def test_a_fault_is_named_by_the_first_step(fault, message):
    options = {"fault": fault, "reward": "shaped"}
    for env, action in [
        (make("Single-v0", **options), 0),
        (gym.make_vec("sched/Single-v0", 2, **options), [0, 0]),
    ]:
        with pytest.raises(SchedEnvError, match=message):
            env.reset()
            env.step(action)


def test_the_conformance_suite_finds_what_a_step_cannot():
    with pytest.raises(SchedEnvError, match="but its costs sum to"):
        check_problem("single", fault=WRONG_COST)
    register_with(generator=lambda rng: generator(np.random.default_rng(), 9))
    with pytest.raises(SchedEnvError, match="must use its rng alone"):
        check_problem("single")


def test_registering_again_replaces_the_problem_and_only_a_problem_is_taken():
    register_with(name="Single-v1")
    assert "sched/Single-v1" in gym.registry and "sched/Single-v0" not in gym.registry
    with pytest.raises(SchedEnvError, match="not a Dynamics"):
        sched_env.register(RULES)


def test_a_result_folder_is_refused_once_the_problems_code_gives_other_results(
    tmp_path, monkeypatch
):
    monkeypatch.setattr("baselines.evaluation.reports.plots.write_plots", lambda *_: None)
    tables = [baselines.evaluate("single", ["random"], output=tmp_path) for _ in range(2)]
    assert tables[0].rows == tables[1].rows
    register_with(checker=lambda instance, operations: 1 + checker(instance, operations))
    with pytest.raises(SchedEnvError, match="random or its problem has changed"):
        baselines.evaluate("single", ["random"], output=tmp_path)
