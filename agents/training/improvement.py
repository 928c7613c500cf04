"""Two ways to estimate the gradient of the objective itself."""

import numpy as np
import torch

from agents.decoding import log_exponentials, play_greedily
from agents.network import Network
from agents.scoring import MASKED, Layers, Scorer
from agents.training.learner import log_costs, start, tensors
from agents.training.plan import Plan
from sched_env.core.instance import Floats, Ints
from sched_env.engine.batch import Batch, Observations
from sched_env.engine.episodes import Episodes
from sched_env.engine.playing import play


def _standardised(values: np.ndarray) -> np.ndarray:
    """Scale the values, so that every kind of instance in the mix counts equally."""
    return values / (np.sqrt(np.mean(values**2)) + 1e-12)


def _tempered(losses: Floats) -> Floats:
    """Shrink the losses far beyond the median to logarithms, so that they do not drown the rest."""
    losses = np.where(np.abs(losses) > 1e-9, losses, 0)
    if not losses.any():
        return losses
    return np.arcsinh(losses / (2 * np.median(np.abs(losses[losses != 0]))))


class Evolution:
    """Mirrored evolution strategies (Salimans et al., 2017) on the greedy policy's objective.

    The two networks of a pair play the same instances, so each is the other's baseline. Nothing is
    sampled within an episode, so long episodes add no noise, and no backward pass is needed.
    """

    def __init__(self, plan: Plan, network: Network) -> None:
        self._plan, self._network = plan, network
        self.steps, self.rate = plan.hyper["steps"], plan.hyper["rate"]
        self._batches = plan.batches(plan.hyper["population"] * plan.hyper["episodes"])

    def set_gradient(self, step: int) -> dict[str, float]:
        hyper, random, arrays = self._plan.hyper, self._plan.random(step), self._network.arrays()
        pairs, noises = hyper["population"] // 2, {}
        for name in Layers._fields:
            noise = noises[name] = random.standard_normal((pairs, *arrays[name].shape), np.float32)
            mirrored = np.stack([noise, -noise], axis=1).reshape(-1, *arrays[name].shape)
            arrays[name] = arrays[name] + hyper["noise"] * mirrored
        scorer = Scorer(arrays, self._plan.inputs)
        batch = self._batches[step % len(self._batches)]
        first = start(batch, random, hyper["episodes"], 2)
        costs = log_costs(play_greedily(scorer, batch, first))
        plus, minus = costs.reshape(pairs, 2, -1).mean(axis=2).T
        differences = _standardised(plus - minus).astype(np.float32)
        for name, parameter in self._network.named_parameters():
            gradient = np.einsum("p,p...->...", differences, noises[name]) / pairs
            parameter.grad = torch.as_tensor(gradient, device=parameter.device)
        return {"log_objective": float(costs.mean())}


class Forks:
    """Policy iteration by rollouts, with the greedy episode as the baseline that its forks share.

    Where the network is in doubt, a copy of a greedy episode takes another action and then goes on
    greedily. The two objectives differ by that one choice, which is all that is taught.
    """

    def __init__(self, plan: Plan, network: Network) -> None:
        self._plan, self._network = plan, network
        self.steps, self.rate = plan.hyper["fork_steps"], plan.hyper["fork_rate"]
        self._batches = plan.batches(plan.hyper["trunks"])

    def set_gradient(self, step: int) -> dict[str, float]:
        random, scorer = self._plan.random(step), Scorer(self._network.arrays(), self._plan.inputs)
        batch, history = self._batches[step % len(self._batches)], []

        def choose(observations: Observations) -> np.ndarray:
            history.append(scorer.logits(observations))
            return history[-1].argmax(axis=1)

        observations = start(batch, random, batch.size)
        replay = batch.take(np.arange(batch.size))
        play(batch, choose, observations)
        objectives, scores = batch.episodes["objective"], np.stack(history)
        turns, trunks, others = _doubtful_choices(scores, self._plan.hyper["forks"], random)
        if len(turns):
            actions = scores.argmax(axis=2)
            forks = _states_at(replay, actions, turns, trunks)
            seen = forks.observe()
            ends = play_greedily(scorer, forks, forks.step(others)[0])
            if self._plan.hyper.get("tempered_losses"):
                losses = _tempered((ends - objectives[trunks]) / forks.episodes["reward_unit"])
            else:
                losses = np.subtract(*log_costs(np.stack([ends, objectives[trunks]])))
            self._set_gradient_of_choices(seen, actions[turns, trunks], others, losses)
        return {"log_objective": float(log_costs(objectives).mean())}

    def _set_gradient_of_choices(
        self, seen: Observations, greedy: Ints, others: Ints, losses: Floats
    ) -> None:
        """Lower the expected loss of a choice between each greedy action and the other."""
        unequal = np.flatnonzero(losses)
        device = next(self._network.parameters()).device
        chosen = {key: part[unequal] for key, part in seen.items()}
        scores = self._network(*tensors(chosen, self._plan.inputs, device))
        rows = range(len(unequal))
        margins = scores[rows, others[unequal]] - scores[rows, greedy[unequal]]
        weights = torch.tensor(_standardised(losses)[unequal], dtype=torch.float32, device=device)
        ((weights * margins.sigmoid()).sum() / len(losses)).backward()


def _doubtful_choices(
    scores: np.ndarray, count: int, random: np.random.Generator
) -> tuple[Ints, ...]:
    """Draw up to `count` turns, episodes and actions. Scores near the greedy one are likelier."""
    shortfalls = scores.max(axis=2, keepdims=True) - scores
    # An equal score is the greedy action's own, or that of a job just like it.
    choices = np.flatnonzero((shortfalls > 0) & (scores > MASKED / 2))
    keys = shortfalls.ravel()[choices] + log_exponentials(choices.shape, random)
    if len(choices) > count:
        choices = np.sort(choices[np.argpartition(keys, count)[:count]])
    return np.unravel_index(choices, scores.shape)


def _states_at(batch: Batch, actions: Ints, turns: Ints, rows: Ints) -> Batch:
    """Replay `actions`, and copy each of `rows` as it is at its turn. The turns are in order."""
    copies = []
    for turn in range(turns[-1] + 1):
        copies.append(batch.episodes.take(rows[turns == turn]))
        batch.step(actions[turn])
    batch.episodes = Episodes.joined(copies)
    return batch
