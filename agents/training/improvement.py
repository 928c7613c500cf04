"""Two ways to estimate the gradient of the objective itself."""

import numpy as np
import torch

from agents.decoding import play
from agents.network import Network
from agents.scoring import Layers, compiled, logits
from agents.training.learner import log_costs, start, tensors
from agents.training.plan import Plan
from sched_env.engine.batch import Observation


def _standardised(values: np.ndarray) -> np.ndarray:
    """So that every kind of instance in the mix pulls equally hard."""
    return values / (np.sqrt(np.mean(values**2)) + 1e-12)


class Evolution:
    """Mirrored evolution strategies (Salimans et al., 2017) on the greedy policy's objective.

    The two networks of a pair play the same instances, so each is the other's baseline. Nothing is
    sampled within an episode, so long episodes add no noise, and no backward pass is needed.
    """

    def __init__(self, plan: Plan, network: Network) -> None:
        self._plan, self._network, self.rate = plan, network, plan.hyper["rate"]
        self._batches = plan.batches(plan.hyper["population"] * plan.hyper["episodes"])

    def set_gradient(self, step: int) -> dict[str, float]:
        hyper, random, arrays = self._plan.hyper, self._plan.random(step), self._network.arrays()
        pairs, noises = hyper["population"] // 2, {}
        for name in Layers._fields:
            noise = noises[name] = random.standard_normal((pairs, *arrays[name].shape), np.float32)
            mirrored = np.stack([noise, -noise], axis=1).reshape(-1, *arrays[name].shape)
            arrays[name] = arrays[name] + hyper["noise"] * mirrored
        layers, batch = compiled(arrays), self._batches[step % len(self._batches)]
        first = start(batch, random, hyper["episodes"], 2)
        costs = log_costs(play(batch, first, lambda seen: logits(layers, seen).argmax(axis=1)))
        plus, minus = costs.reshape(pairs, 2, -1).mean(axis=2).T
        pulls = _standardised(plus - minus).astype(np.float32)
        for name, parameter in self._network.named_parameters():
            gradient = np.einsum("p,p...->...", pulls, noises[name]) / pairs
            parameter.grad = torch.as_tensor(gradient, device=parameter.device)
        return {"log_objective": float(costs.mean())}


class Reinforce:
    """REINFORCE with the mean of an instance's samples as their baseline (Kwon et al., 2020)."""

    def __init__(self, plan: Plan, network: Network) -> None:
        self._plan, self._network, self.rate = plan, network, plan.hyper["reinforce_rate"]
        self._batches = plan.batches(plan.hyper["samples"] * plan.hyper["reinforce_instances"])

    def set_gradient(self, step: int) -> dict[str, float]:
        random, samples = self._plan.random(step), self._plan.hyper["samples"]
        layers, batch = compiled(self._network.arrays()), self._batches[step % len(self._batches)]
        device, history = next(self._network.parameters()).device, []

        def sample(observations: Observation) -> np.ndarray:
            scores = logits(layers, observations)
            actions = (scores + random.gumbel(size=scores.shape)).argmax(axis=1)
            history.append((tensors(observations, device), torch.as_tensor(actions, device=device)))
            return actions

        costs = log_costs(play(batch, start(batch, random, 1, samples), sample)).reshape(
            -1, samples
        )
        excess = _standardised(costs - costs.mean(axis=1, keepdims=True)).ravel()
        for inputs, actions in history:
            surprise = torch.nn.functional.cross_entropy(
                self._network(*inputs), actions, reduction="none"
            )
            (
                -surprise * torch.as_tensor(excess, dtype=torch.float32, device=device)
            ).mean().backward()
        return {"log_objective": float(costs.mean())}
