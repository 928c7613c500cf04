"""Cases, strategies and helpers that several test files share."""

import contextlib
import functools
import json
import os
import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
from hypothesis import strategies as st
from scipy import stats

import sched_env
from baselines.running.registry import METHODS
from sched_env.core.registry import ENVIRONMENTS, PROBLEMS
from sched_env.engine.batch import Batch
from sched_env.shops.model import ticks

ROOT = Path(__file__).parent.parent
IDS = list(ENVIRONMENTS)
JOB_CHOICE_IDS = [name for name in IDS if ENVIRONMENTS[name][1].actions.axis != "slots"]
ASSIGN_IDS = [name for name in IDS if name not in JOB_CHOICE_IDS]
QUEUE_IDS = [name for name in IDS if ENVIRONMENTS[name][1].actions.queue_size]
STATIC_IDS = [name for name in IDS if name not in QUEUE_IDS]
SHOPS = ("parallel_shop", "dynamic_shop", "job_shop", "dynamic_job_shop")
PAPER_PROBLEMS = [name for name in PROBLEMS if name not in SHOPS]
PAPER_IDS = [
    name
    for name, (problem, dynamics) in ENVIRONMENTS.items()
    if problem.name in PAPER_PROBLEMS and not dynamics.only_for
]


@functools.cache
def cases(size, problem):
    """Pairs of an instance and its optimum, which was found without this project's code."""
    rows = map(json.loads, (ROOT / "tests" / "cases" / f"{size}.jsonl").read_text().splitlines())
    pairs = [(sched_env.from_dict(row["instance"]), row["optimum"]) for row in rows]
    found = [pair for pair in pairs if pair[0].problem == problem]
    assert found
    return found


def problem_of(env_id):
    return ENVIRONMENTS[env_id][0].name


def dynamics_of(env_id):
    return ENVIRONMENTS[env_id][1]


def generate_for(env_id, seed=0, **settings):
    return sched_env.generate(problem_of(env_id), seed, **settings, **dynamics_of(env_id).only_for)


def short_episodes(env_id, jobs=5):
    """Settings with which an episode has about one step per job."""
    return {"num_jobs": jobs} | ({"num_steps": 2, "min_steps": 1} if "Job" in env_id else {})


def mixed_sizes(env_id):
    key = "num_groups" if problem_of(env_id) == "group_deterioration" else "num_machines"
    sizes = [(4, 3), (19, 2), (7, 4)]
    return [generate_for(env_id, num_jobs=jobs, **{key: count}) for jobs, count in sizes]


@contextlib.contextmanager
def registry_restored():
    """Problems that are registered inside are forgotten afterwards."""
    problems, ids = set(PROBLEMS), set(ENVIRONMENTS)
    try:
        yield
    finally:
        for name in set(ENVIRONMENTS) - ids:
            del ENVIRONMENTS[name], gym.registry[f"sched/{name}"]
        for name in set(PROBLEMS) - problems:
            del PROBLEMS[name]
            METHODS.pop(name, None)


def all_endings(env_id, instance, **options):
    """The objective and the return of every sequence of legal actions."""
    batch = Batch(env_id, instance=instance, **options)
    masks, returns, endings = batch.reset()["action_mask"], np.zeros(1), []
    while masks.any():
        rows, actions = np.nonzero(masks)
        batch = batch.take(rows)
        observations, outcome = batch.step(actions.copy())
        masks, returns = observations["action_mask"], returns[rows] + outcome.rewards
        endings += zip(outcome.objectives[outcome.ended], returns[outcome.ended], strict=True)
    return np.array(endings).T


def run_python(code, folder=ROOT, **environment):
    """What `code` prints in a new process."""
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def make(env_id, **options):
    return gym.make(f"sched/{env_id}", **options)


def env_for(instance, **options):
    return make(PROBLEMS[instance.problem].environments[0].name, instance=instance, **options)


def play(env, policy=None, seed=0):
    """One episode, random if there is no policy. Returns the rewards and the last info."""
    observation, _ = env.reset(seed=seed)
    env.action_space.seed(seed)
    if policy:
        policy.reset(env)
    rewards, ended = [], False
    while not ended:
        mask = observation["action_mask"]
        action = policy(observation) if policy else env.action_space.sample(mask=mask)
        observation, reward, ended, _, info = env.step(action)
        assert not info["illegal_action"]
        rewards.append(reward)
    return rewards, info


def instances_for(env_id, max_jobs=6):
    own = dynamics_of(env_id).only_for
    drawn = instances(problem_of(env_id), max_jobs)
    return drawn.map(lambda instance: sched_env.from_dict(instance.to_dict() | own))


@st.composite
def instances(draw, problem, max_jobs=6):
    """Small instances full of ties, in whole units, tenths or millions."""
    jobs = draw(st.integers(1, max_jobs))
    unit = draw(st.sampled_from([1, 1, 0.1, 1_000_003]))
    top = draw(st.sampled_from([3, 12]))

    def time(low=1, high=top):
        return st.integers(low, high).map(lambda ticks: round(ticks * unit, 3))

    def each(values, count=jobs):
        return st.lists(values, min_size=count, max_size=count)

    weights = each(st.sampled_from([1, 2, 3, 7, 0.3]))
    rates = st.sampled_from([0, 0.1, 0.25, 1, 2.5])
    machines = draw(st.integers(1, 3))
    shop = {
        "machines": st.just(machines),
        "objective": st.sampled_from(
            ["completion", "flow", "late_jobs", "makespan", {"tardiness": 1, "setup": 0.5}]
        ),
        "processing_times": each(time()),
        "speeds": each(st.sampled_from([1, 1, 2]), machines),
        "weights": weights,
        "release_dates": each(time(0)),
        "due_dates": each(time(0, 2 * top)),
        "families": each(st.integers(0, 1)),
        "setup_times": each(each(time(0), 2), 2),
        "stops": each(st.lists(st.tuples(time(0, 1), time(2)), max_size=1), machines),
    }
    step = (
        st.dictionaries(st.integers(0, machines - 1), time(0), min_size=1).map(dict.items).map(list)
    )
    routes = each(st.lists(step, min_size=1, max_size=2 if jobs < 4 else 1))
    of_routes = {
        key: each for key, each in shop.items() if key not in ("processing_times", "speeds")
    }
    strategies = {
        "job_shop": of_routes | {"routes": routes, "resumable": st.booleans()},
        "dynamic_job_shop": of_routes | {"routes": routes, "breakdowns": shop["stops"]},
        "parallel_shop": shop | {"resumable": st.booleans()},
        "dynamic_shop": shop | {"actual_times": each(time()), "breakdowns": shop["stops"]},
        "periodic_maintenance": {
            "machines": st.just(machines),
            "uptime": time(top, top + 3),
            "downtime": time(0),
            "processing_times": each(time()),
            "weights": weights,
        },
        "unavailability": {
            "machines": st.just(machines + 1),
            "window": each(time(0, 2 * top), 2).map(sorted),
            "processing_times": each(time()),
        },
        "flow_shop": {"processing_times": each(each(time(0), machines)), "weights": weights},
        "parallel_tardiness": {
            "machines": st.just(machines),
            "alpha": st.sampled_from([0, 0.1, 0.25, 1]),
            "processing_times": each(time()),
            "due_dates": each(time(0, 2 * top)),
        },
        "group_deterioration": {
            "start_time": st.sampled_from([0.5, 1, 3]),
            "exponent": st.sampled_from([0.5, 1, 2]),
            "objective": st.sampled_from(["completion", "waiting"]),
            "setup_rates": each(rates, machines),
            "groups": each(st.integers(0, machines - 1)),
            "rates": each(rates),
            "weights": weights,
        },
    }
    return sched_env.from_dict(
        {"problem": problem, **draw(st.fixed_dictionaries(strategies[problem]))}
    )


def assert_mean_is(values, expected, precision=0.2, batches=20):
    """Within the 99% interval of the batch means, which must be narrow enough to say something."""
    means = [batch.mean() for batch in np.array_split(values, batches)]
    reach = stats.t.ppf(0.995, batches - 1) * stats.sem(means)
    assert abs(np.mean(means) - expected) < reach < precision * expected


def with_one_step_routes(shop):
    """A dynamic shop as the dynamic job shop in which each job has one step."""
    estimates, actual = (
        (ticks.times_on(shop, times) / shop.scale).tolist()
        for times in (shop.processing_times, shop.actual_times or shop.processing_times)
    )
    values = {k: v for k, v in shop.to_dict().items() if k not in ("processing_times", "speeds")}
    values["routes"] = [[[[m, time] for m, time in enumerate(row) if time]] for row in estimates]
    values["actual_times"] = [[list(filter(None, row))] for row in actual]
    return sched_env.from_dict(values | {"problem": "dynamic_job_shop"})
