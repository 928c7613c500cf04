"""A user's problem with slots and a field of three axes, described by the released keywords."""

from dataclasses import dataclass, replace

import gymnasium as gym
import numpy as np
import pytest

import baselines
import sched_env
from sched_env.core.actions import QueuePlaces
from sched_env.toolkit import Dynamics, add_cost, place, require_parallel_machines
from tests.support import play, registry_restored

TIMES = np.arange(1, 25).reshape(3, 2, 4)
"""By job, machine and the number of jobs that the machine has done."""


@dataclass(frozen=True, kw_only=True)
class Tiring(sched_env.Instance):
    problem = "tiring"
    machines: int = 2
    processing_times: tuple = ()


def score(instance, operations):
    lengths = {each.job: each.end - each.start for each in operations}
    require_parallel_machines(instance, operations, lengths)
    return sum(each.end for each in operations)


def legal_actions(episode, mask):
    mask[:] = 1


def transition(episode, machine):
    job, start = episode.next_job, episode.free_at[machine]
    episode.free_at[machine] += episode.time[job, machine, episode.done[machine]]
    place(episode, job, machine, start, episode.free_at[machine])
    add_cost(episode, episode.free_at[machine])
    episode.next_job += 1
    episode.done[machine] += 1


DYNAMICS = Dynamics(
    name="Tiring-v0",
    progress={"next_job": "int", "free_at": "time[slots]", "done": "int[slots]"},
    legal_actions=legal_actions,
    transition=transition,
    slots=lambda jobs, machines: machines,
    slot_of=lambda instance, operation: operation.machine,
)


@pytest.fixture
def env():
    problem = sched_env.Problem(
        instance=Tiring,
        generator=lambda rng: Tiring(processing_times=TIMES),
        checker=score,
        data={"time": "time[jobs, machines, turns]"},
        to_data=lambda instance: {"time": instance.processing_times},
        environments=[DYNAMICS],
    )
    with registry_restored():
        sched_env.register(problem)
        yield gym.make("sched/Tiring-v0")


def test_a_field_of_three_axes_is_observed_and_read_and_its_slots_replay(env):
    jobs, names = env.reset(seed=0)[0]["jobs"], env.unwrapped.feature_names["jobs"]
    assert names == ("pending", *(f"time_{m}_{turn}" for m in range(2) for turn in range(4)))
    assert jobs[:, 1:].tolist() == TIMES.reshape(3, 8).tolist()
    assert [env.step(machine)[1] for machine in (1, 0, 1)] == [-5, -9, -(5 + 22)]

    plan = env.unwrapped.schedule
    play(env, baselines.policy(baselines.from_heuristic(lambda instance: plan)))
    assert env.unwrapped.schedule == plan


def test_a_queue_size_describes_the_actions_and_hides_the_future():
    queued = replace(DYNAMICS, slots=None, slot_of=None, queue_size=8)
    assert (queued.actions, queued.hides_future) == (QueuePlaces(8), True)
    assert not DYNAMICS.hides_future
