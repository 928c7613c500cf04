"""What the trainer needs from an algorithm."""

from abc import ABC, abstractmethod

import numpy as np
import torch

from agents.inputs import Inputs, input_names
from agents.network import Network
from agents.training.plan import Plan
from sched_env.engine.batch import Batch, Observations
from sched_env.engine.playing import play


class Learner(ABC):
    network: Network
    """The policy."""
    module: torch.nn.Module
    """Everything that is learned, including the policy."""
    optimizer: torch.optim.Optimizer
    steps: int

    @abstractmethod
    def update(self, step: int) -> dict[str, float]:
        """Learn a little, and return figures to log."""


def new_network(plan: Plan, device: torch.device) -> Network:
    """Return an untrained network whose inputs are standardised."""
    names = input_names(plan.batches(1)[0])
    network = Network(len(names["rows"]), len(names["state"]), plan.hyper["hidden"])
    standardise(network, plan)
    return network.to(device)


def standardise(network: Network, plan: Plan) -> None:
    """Set the network's input scales from random play."""
    random, rows, states = plan.random(0), [], []

    def choose(observations: Observations) -> np.ndarray:
        seen, state, masks = plan.inputs.read(observations)
        legal = seen[masks[:, : seen.shape[1]] != 0]
        rows.append(legal[random.integers(len(legal), size=16)])
        states.append(state[masks.any(axis=1)])
        return (masks * (1 + random.random(masks.shape))).argmax(axis=1)

    for batch in plan.batches(8):
        play(batch, choose, start(batch, random, batch.size))
    network.standardise(*(torch.from_numpy(np.concatenate(part)) for part in (rows, states)))


def start(
    batch: Batch, random: np.random.Generator, instances: int, repeats: int = 1
) -> Observations:
    """Reset so that each block of `instances` rows comes `repeats` times in a row."""
    blocks = random.integers(2**63, size=(batch.size // (instances * repeats), 1, instances))
    batch.episodes["stream"][:, 0] = np.repeat(blocks, repeats, axis=1).ravel()
    return batch.reset()


def log_costs(objectives: np.ndarray) -> np.ndarray:
    """Return logarithms, whose differences are relative gaps. Objectives of 0 are allowed for."""
    return np.log(objectives + (objectives.mean() or 1) * (objectives.min() == 0))


def tensors(
    observations: Observations, inputs: Inputs, device: torch.device | str
) -> list[torch.Tensor]:
    """Return the network's arguments for these observations."""
    return [torch.as_tensor(part, device=device) for part in inputs.read(observations)]
