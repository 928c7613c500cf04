"""The greedy policy, compiled for the environments whose episodes are long and steps are short.

There, a call from Python would cost more than a step.
"""

from typing import NamedTuple

import numpy as np

from agents.scoring import Layers, Scorer, score
from sched_env.core.problem import Episode
from sched_env.engine.batch import Batch
from sched_env.engine.jit import inlined
from sched_env.engine.observing import Observation, clear
from sched_env.engine.placing import PASS
from sched_env.engine.playing import Compiled
from sched_env.problems.dynamic_job_shop.features import observe as observe_machine_queue
from sched_env.problems.dynamic_job_shop.transition import legal_actions as machine_queue_actions
from sched_env.problems.dynamic_shop.features import observe as observe_queue
from sched_env.problems.dynamic_shop.transition import legal_actions as queue_actions
from sched_env.problems.job_shop.dominance import prune
from sched_env.problems.job_shop.features import observe as observe_routes
from sched_env.problems.job_shop.transition import legal_actions as route_actions


class _Agent(NamedTuple):
    """The networks, and the room that they work in."""

    layers: Layers
    num_episodes: int
    prunes: bool
    observation: Observation
    mask: np.ndarray
    scores: np.ndarray
    room: tuple[np.ndarray, ...]


def can_play(batch: Batch) -> bool:
    """Return whether there is a compiled policy for this batch's observations."""
    return batch.environment in _CHOICES and batch.observation == "features"


def greedy_policy(scorer: Scorer, batch: Batch) -> Compiled:
    """Return the policy that takes the best-scored action in each of the batch's episodes."""
    shapes = (batch.shapes.get(part, (0, 0)) for part in Observation._fields)
    observation = Observation(*(np.empty(shape, np.float32) for shape in shapes))
    mask, scores = np.empty(batch.num_actions, np.int8), np.empty(batch.num_actions, np.float32)
    room = scorer.room(len(observation.jobs))
    agent = _Agent(scorer.layers, batch.size, batch.prunes, observation, mask, scores, room)
    return Compiled(_CHOICES[batch.environment], agent, reads_features=True)


@inlined
def _in_dynamic_shop(episode: Episode, row: int, agent: _Agent) -> int:
    clear(agent.observation.machines)
    queue_actions(episode, agent.mask[: episode.queue_length + 1])
    observe_queue(episode, agent.observation)
    return _best_place(episode, row, agent)


@inlined
def _in_dynamic_job_shop(episode: Episode, row: int, agent: _Agent) -> int:
    machine_queue_actions(episode, agent.mask[: episode.queue_length + 1])
    observe_machine_queue(episode, agent.observation)
    return _best_place(episode, row, agent)


@inlined
def _best_place(episode: Episode, row: int, agent: _Agent) -> int:
    """Only the taken places are read, so a long empty queue costs nothing."""
    length = episode.queue_length
    best = _best_action(agent, row, agent.observation.jobs[:length], agent.mask[: length + 1])
    return PASS if best == length else best


@inlined
def _in_job_shop(episode: Episode, row: int, agent: _Agent) -> int:
    clear(episode.mask)
    route_actions(episode, episode.mask)
    if agent.prunes:
        prune(episode, episode.mask)
    observe_routes(episode, agent.observation)
    return _best_action(agent, row, agent.observation.jobs, episode.mask)


@inlined
def _best_action(agent: _Agent, row: int, rows: np.ndarray, mask: np.ndarray) -> int:
    network = row * len(agent.layers.pass_bias) // agent.num_episodes
    scores, best = agent.scores[: len(mask)], -1
    score(agent.layers, network, rows, agent.observation.state, mask, scores, agent.room)
    for action in range(len(mask)):
        if mask[action] and (best < 0 or scores[action] > scores[best]):
            best = action
    return best


_CHOICES = {
    "DynamicShop-v0": _in_dynamic_shop,
    "JobShop-v0": _in_job_shop,
    "DynamicJobShop-v0": _in_dynamic_job_shop,
}
