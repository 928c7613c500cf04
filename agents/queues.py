"""The greedy policy of an environment with a queue, compiled.

Such episodes are long and their steps are short, so a call from Python would cost more than a step.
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
from sched_env.problems.dynamic_shop.features import observe
from sched_env.problems.dynamic_shop.transition import legal_actions


class _Agent(NamedTuple):
    """The networks, and the room that they work in."""

    layers: Layers
    num_episodes: int
    observation: Observation
    mask: np.ndarray
    scores: np.ndarray
    room: tuple[np.ndarray, ...]


def can_play(batch: Batch) -> bool:
    """Return whether the compiled policy is for this batch's observations."""
    return batch.environment == "DynamicShop-v0" and batch.observation == "features"


def greedy_policy(scorer: Scorer, batch: Batch) -> Compiled:
    """Return the policy that takes the best-scored action in each of the batch's episodes."""
    shapes = (batch.shapes.get(part, (0, 0)) for part in Observation._fields)
    observation = Observation(*(np.empty(shape, np.float32) for shape in shapes))
    mask, scores = np.empty(batch.num_actions, np.int8), np.empty(batch.num_actions, np.float32)
    room = scorer.room(len(observation.jobs))
    return Compiled(_choose, _Agent(scorer.layers, batch.size, observation, mask, scores, room))


@inlined
def _choose(episode: Episode, row: int, agent: _Agent) -> int:
    """Return the best action. Only taken places are read, so a long empty queue costs nothing."""
    length, observation = episode.queue_length, agent.observation
    jobs, mask = observation.jobs[:length], agent.mask[: length + 1]
    clear(observation.machines)
    legal_actions(episode, mask)
    observe(episode, observation)
    network = row * len(agent.layers.pass_bias) // agent.num_episodes
    scores = agent.scores[: length + 1]
    score(agent.layers, network, jobs, observation.state, mask, scores, agent.room)
    best = -1
    for action in range(len(mask)):
        if mask[action] and (best < 0 or scores[action] > scores[best]):
            best = action
    return PASS if best == length else best
