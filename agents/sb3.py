"""The policy as a policy class for MaskablePPO."""

from typing import Any

from sched_env.core.errors import require_extra

require_extra("train", "agents.sb3", "torch", "sb3_contrib")

import torch
from sb3_contrib.common.maskable.policies import MaskableMultiInputActorCriticPolicy
from torch import Tensor, nn

from agents.inputs import Context, inputs, raw_context
from agents.network import Network

__all__ = ["SchedulingPolicy"]


class SchedulingPolicy(MaskableMultiInputActorCriticPolicy):
    """`MaskablePPO(SchedulingPolicy, env, policy_kwargs={"hidden": 32})`, on any of the ids.

    Args:
        hidden: The network's width.
        context: On raw observations, which further parts join the state. By default all, whole.
    """

    def __init__(
        self, *args: Any, hidden: int = 32, context: Context | None = None, **kwargs: Any
    ) -> None:
        self.hidden, self._given_context = hidden, context
        super().__init__(*args, **kwargs)

    def _build(self, lr_schedule: Any) -> None:
        parts: Any = self.observation_space
        is_raw = parts["state"].high.max() > 1
        self.context = self._given_context or (raw_context(parts.spaces) if is_raw else ())
        rows, state, _ = self._inputs({k: torch.zeros(1, *each.shape) for k, each in parts.items()})
        sizes = (rows.shape[2], state.shape[1], self.hidden)
        self.actor, self.critic = Network(*sizes), Network(*sizes)
        self.value_head = nn.Sequential(nn.Linear(self.hidden, 64), nn.Tanh(), nn.Linear(64, 1))
        optimizer: Any = self.optimizer_class
        self.optimizer = optimizer(self.parameters(), lr=lr_schedule(1), **self.optimizer_kwargs)

    def _get_constructor_parameters(self) -> dict[str, Any]:
        return super()._get_constructor_parameters() | {
            "hidden": self.hidden,
            "context": self.context,
        }

    def get_distribution(self, obs: Any, action_masks: Any = None) -> Any:
        """The mask is part of the observation, so `action_masks` need not be passed."""
        distribution = self.action_dist.proba_distribution(self.actor(*self._inputs(obs)))
        if action_masks is not None:
            distribution.apply_masking(action_masks)
        return distribution

    def predict_values(self, obs: Any) -> Tensor:
        return self.value_head(self.critic.encode(*self._inputs(obs))[1])

    def forward(self, obs: Any, deterministic: bool = False, action_masks: Any = None) -> Any:
        distribution = self.get_distribution(obs, action_masks)
        actions = distribution.get_actions(deterministic)
        return actions, self.predict_values(obs), distribution.log_prob(actions)

    def evaluate_actions(self, obs: Any, actions: Tensor, action_masks: Any = None) -> Any:
        distribution = self.get_distribution(obs, action_masks)
        return self.predict_values(obs), distribution.log_prob(actions), distribution.entropy()

    def _inputs(self, observations: Any) -> tuple[Any, ...]:
        return inputs(observations, self.context, torch)
