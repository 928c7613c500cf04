"""What the trainer needs from an algorithm."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import torch

from agents.decoding import play
from agents.network import Network
from agents.scoring import row_features, rows_of
from agents.training.plan import Plan
from sched_env.engine.batch import Batch, Observation
from sched_env.registry import ENVIRONMENTS


class Learner(ABC):
    network: Network
    """The policy."""
    module: torch.nn.Module
    """All that is learned, the policy included."""
    optimizer: torch.optim.Optimizer
    steps: int

    @abstractmethod
    def update(self, step: int) -> dict[str, float]:
        """Learn a little, and return figures to log."""


def new_network(plan: Plan, device: torch.device) -> Network:
    dynamics = ENVIRONMENTS[plan.environment][1]
    network = Network(
        len(row_features(dynamics)), len(dynamics.state_features), plan.hyper["hidden"]
    )
    standardise(network, plan)
    return network.to(device)


def standardise(network: Network, plan: Plan) -> None:
    """Set the network's input scales from random play."""
    random, rows, states = plan.random(0), [], []

    def choose(observations: Observation) -> np.ndarray:
        masks, seen = observations["action_mask"], rows_of(observations)
        legal = seen[masks[:, : seen.shape[1]] != 0]
        rows.append(legal[random.integers(len(legal), size=16)])
        states.append(observations["state"][masks.any(axis=1)])
        return (masks * (1 + random.random(masks.shape))).argmax(axis=1)

    for batch in plan.batches(8):
        play(batch, start(batch, random, batch.size), choose)
    network.standardise(*(torch.from_numpy(np.concatenate(part)) for part in (rows, states)))


def start(
    batch: Batch, random: np.random.Generator, instances: int, repeats: int = 1
) -> Observation:
    """Reset so that each block of `instances` rows comes `repeats` times in a row."""
    blocks = random.integers(2**63, size=(batch.size // (instances * repeats), 1, instances))
    batch.state.streams[:, 0] = np.repeat(blocks, repeats, axis=1).ravel()
    return batch.reset()


def log_costs(objectives: np.ndarray) -> np.ndarray:
    """Differences of these are relative gaps, also where some objectives are 0."""
    return np.log(objectives + (objectives.mean() or 1) * (objectives.min() == 0))


def tensors(observations: Observation, device: Any) -> list[torch.Tensor]:
    parts = (rows_of(observations), observations["state"], observations["action_mask"])
    return [torch.as_tensor(part, device=device) for part in parts]
