"""Our network as a policy class for MaskablePPO."""

from typing import Any

from sched_env.core.errors import require_extra

require_extra("train", "agents.sb3", "torch", "sb3_contrib")

import numpy as np
import torch
from gymnasium import spaces
from sb3_contrib.common.maskable.distributions import MaskableDistribution
from sb3_contrib.common.maskable.policies import MaskableMultiInputActorCriticPolicy
from stable_baselines3.common.type_aliases import PyTorchObs, Schedule
from torch import Tensor, nn

from agents.inputs import Context, Inputs, raw_context, row_part
from agents.network import Network

__all__ = ["SchedulingPolicy"]
Masks = np.ndarray | Tensor | None
Triple = tuple[Tensor, Tensor, Tensor]


class SchedulingPolicy(MaskableMultiInputActorCriticPolicy):
    """Use it as `MaskablePPO(SchedulingPolicy, env, policy_kwargs={"hidden": 32})`, on any id.

    Args:
        hidden: The network's width.
        context: The further parts of a raw observation that join the state. By default, all do.
    """

    def __init__(
        self, *args: Any, hidden: int = 32, context: Context | None = None, **kwargs: Any
    ) -> None:
        self.hidden, self._given_context = hidden, context
        super().__init__(*args, **kwargs)

    def _build(self, lr_schedule: Schedule) -> None:
        shapes = shapes_of(self.observation_space)
        part = row_part(shapes)
        whole = raw_context(shapes, part) if is_raw(self.observation_space) else ()
        self.context = self._given_context or whole
        self.inputs = Inputs(part, self.context)
        rows, state, _ = self._read({key: torch.zeros(1, *each) for key, each in shapes.items()})
        sizes = (rows.shape[2], state.shape[1], self.hidden)
        self.actor, self.critic = Network(*sizes), Network(*sizes)
        self.value_head = nn.Sequential(nn.Linear(self.hidden, 64), nn.Tanh(), nn.Linear(64, 1))
        options = {"lr": lr_schedule(1), **self.optimizer_kwargs}
        self.optimizer = self.optimizer_class(self.parameters(), **options)

    def _get_constructor_parameters(self) -> dict[str, object]:
        own = {"hidden": self.hidden, "context": self.context}
        return super()._get_constructor_parameters() | own

    def get_distribution(self, obs: PyTorchObs, action_masks: Masks = None) -> MaskableDistribution:
        """Return the distribution. The observation has the mask, so `action_masks` is optional."""
        distribution = self.action_dist.proba_distribution(self.actor(*self._read(obs)))
        if action_masks is not None:
            distribution.apply_masking(action_masks)
        return distribution

    def predict_values(self, obs: PyTorchObs) -> Tensor:
        return self.value_head(self.critic.encode(*self._read(obs))[1])

    def forward(
        self, obs: PyTorchObs, deterministic: bool = False, action_masks: Masks = None
    ) -> Triple:
        distribution = self.get_distribution(obs, action_masks)
        actions = distribution.get_actions(deterministic)
        return actions, self.predict_values(obs), distribution.log_prob(actions)

    def evaluate_actions(
        self, obs: PyTorchObs, actions: Tensor, action_masks: Masks = None
    ) -> tuple[Tensor, Tensor, Tensor | None]:
        distribution = self.get_distribution(obs, action_masks)
        return self.predict_values(obs), distribution.log_prob(actions), distribution.entropy()

    def _read(self, observations: PyTorchObs) -> Triple:
        assert isinstance(observations, dict)
        return self.inputs.read(observations, torch)


def shapes_of(space: spaces.Space) -> dict[str, tuple[int, ...]]:
    """Return the shape of each part of an observation space. Only a `Dict` space has parts."""
    parts = space.spaces if isinstance(space, spaces.Dict) else {}
    return {part: each.shape or () for part, each in parts.items()}


def is_raw(space: spaces.Space) -> bool:
    """Return whether this is a space of raw observations. Features never exceed 1."""
    return vars(space)["spaces"]["state"].high.max() > 1
