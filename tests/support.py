"""Cases, strategies and helpers that several test files share."""

import functools
import json
from pathlib import Path

import gymnasium as gym
from hypothesis import strategies as st

import sched_env
from sched_env.core.registry import ENVIRONMENTS, PROBLEMS

ROOT = Path(__file__).parent.parent
IDS = list(ENVIRONMENTS)
JOB_CHOICE_IDS = [problem.environments[0].name for problem in PROBLEMS.values()]


@functools.cache
def cases(size, problem):
    """Pairs of an instance and its optimum, which was found without this project's code."""
    rows = map(json.loads, (ROOT / "tests" / "cases" / f"{size}.jsonl").read_text().splitlines())
    pairs = [(sched_env.from_dict(row["instance"]), row["optimum"]) for row in rows]
    return [pair for pair in pairs if pair[0].problem == problem]


def problem_of(env_id):
    return ENVIRONMENTS[env_id][0].name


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
    strategies = {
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
