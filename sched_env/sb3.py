"""A native Stable-Baselines3 `VecEnv`, which MaskablePPO takes as it is."""

import itertools
from typing import Any

import numpy as np
from gymnasium.spaces import Discrete

from sched_env.engine.batch import Batch
from sched_env.engine.truncation import StepLimit
from sched_env.errors import SchedEnvError, require_extra
from sched_env.pictures.rendering import checked_render_mode, render

require_extra("train", "sched_env.sb3", "stable_baselines3")

from stable_baselines3.common.vec_env import VecEnv

__all__ = ["SchedulingVecEnv"]

_OF_AN_EPISODE = ("instance", "schedule")
_STEP_INFO = {"illegal_action": False, "TimeLimit.truncated": False}


class SchedulingVecEnv(VecEnv):
    """`num_envs` copies of the environment `env_id`, with the keywords of `gym.make_vec`."""

    def __init__(
        self,
        env_id: str,
        num_envs: int = 1,
        *,
        render_mode: str | None = None,
        max_episode_steps: int | None = None,
        **options: Any,
    ) -> None:
        if "wrappers" in options:
            raise SchedEnvError("wrappers cannot go inside a native VecEnv: wrap it in SB3's own")
        self.batch = Batch(env_id.rpartition("/")[2], num_envs, **options)
        self._options_given = options
        self._limit = StepLimit(max_episode_steps, self.batch.size)
        self.render_mode = checked_render_mode(render_mode)
        self._started = False
        space = self.batch.observation_space()
        super().__init__(self.batch.size, space, Discrete(self.batch.num_actions))

    def reset(self) -> Any:
        self.batch.seed(self._seeds)
        self._reset_seeds()
        self._started = True
        self._limit.restart(np.ones(self.num_envs, bool))
        return self.batch.reset()

    def step_async(self, actions: np.ndarray) -> None:
        if not self._started:
            raise SchedEnvError("no episode is running: call reset() first")
        self._actions = self.batch.checked(actions)

    def step_wait(self) -> Any:
        observations, outcome = self.batch.step(self._actions)
        # SB3 wants a dict an environment. They are made in C; Python visits only the eventful.
        infos: list[dict[str, Any]] = list(
            map(dict.copy, itertools.repeat(_STEP_INFO, self.num_envs))
        )
        for row in np.flatnonzero(outcome.illegal):
            infos[row]["illegal_action"] = True
        ended = outcome.ended | self._limit.count(np.ones(self.num_envs, bool))
        for row in np.flatnonzero(ended):
            infos[row]["terminal_observation"] = {k: part[row] for k, part in observations.items()}
            if outcome.ended[row]:
                infos[row]["objective"] = outcome.objectives.item(row)
            else:
                infos[row]["TimeLimit.truncated"] = True
        if ended.any():
            self._limit.restart(ended)
            observations = self.batch.reset(ended)
        return observations, outcome.rewards.astype(np.float32), ended, infos

    def action_masks(self) -> np.ndarray:
        return self.batch.state.masks.astype(bool)

    @property
    def feature_names(self) -> dict[str, tuple[str, ...]]:
        dynamics = self.batch.dynamics
        return {
            "jobs": dynamics.job_features,
            "state": dynamics.state_features,
            dynamics.machine_key: dynamics.machine_features,
        }

    def env_method(self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any) -> Any:
        if method_name == "render":
            mode = self.render_mode
            return [mode and render(each, mode) for each in self.get_attr("schedule", indices)]
        if method_name != "action_masks":
            raise AttributeError(f"the environments have no method {method_name!r} to call")
        masks = self.action_masks()
        return masks if indices is None else masks[list(self._get_indices(indices))]

    def render(self, mode: str | None = None) -> Any:
        if self.render_mode == "ansi" and mode in (None, "ansi"):  # SB3 would drop the text.
            return "\n".join(self.env_method("render"))
        return super().render(mode)

    def has_attr(self, attr_name: str) -> bool:
        return attr_name in _OF_AN_EPISODE or hasattr(self, attr_name)

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        """`instance` and `schedule` are each environment's own; other attributes are shared."""
        rows = self._get_indices(indices)
        if attr_name not in _OF_AN_EPISODE:
            return [getattr(self, attr_name) for _ in rows]
        if not self._started:
            raise SchedEnvError("there is no episode yet: call reset() first")
        return list(map(getattr(self.batch, attr_name), rows))

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        if attr_name in (*_OF_AN_EPISODE, *self._options_given):
            raise SchedEnvError(f"{attr_name} cannot be set: make a new SchedulingVecEnv")
        if indices is not None:
            raise SchedEnvError("the environments share their attributes: leave out `indices`")
        setattr(self, attr_name, value)

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def get_images(self) -> list[Any]:
        return [render(schedule, "rgb_array") for schedule in self.get_attr("schedule")]

    def close(self) -> None:
        self.batch.close()
