"""A native Stable-Baselines3 `VecEnv`, which MaskablePPO takes as it is."""

import itertools
from typing import Any

import numpy as np
from gymnasium.spaces import Discrete

from sched_env.engine import stepping
from sched_env.engine.batch import Batch
from sched_env.errors import SchedEnvError, require_extra
from sched_env.pictures.rendering import checked_render_mode, render

require_extra("train", "sched_env.sb3", "stable_baselines3")

from stable_baselines3.common.vec_env import VecEnv

__all__ = ["SchedulingVecEnv"]

_STEP_INFO = {"illegal_action": False, "TimeLimit.truncated": False}


class SchedulingVecEnv(VecEnv):
    """`num_envs` copies of the environment `env_id`, with the keywords of `gym.make_vec`."""

    def __init__(
        self, env_id: str, num_envs: int = 1, *, render_mode: str | None = None, **options: Any
    ) -> None:
        self.batch = Batch(env_id.rpartition("/")[2], num_envs, stepping.SAME_STEP, **options)
        self.render_mode = checked_render_mode(render_mode)
        self._started = False
        space = self.batch.observation_space()
        super().__init__(self.batch.size, space, Discrete(self.batch.num_actions))

    def reset(self) -> Any:
        self.batch.seed(self._seeds)
        self._reset_seeds()
        self._started = True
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
        ended = np.flatnonzero(outcome.ended)
        for row, final in zip(ended, self.batch.final_observations(len(ended)), strict=True):
            infos[row] |= {"terminal_observation": final, "objective": outcome.objectives.item(row)}
        return observations, outcome.rewards.astype(np.float32), outcome.ended, infos

    def action_masks(self) -> np.ndarray:
        return self.batch.state.masks.astype(bool)

    def env_method(self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any) -> Any:
        if method_name != "action_masks":
            raise AttributeError(f"the environments have no method {method_name!r} to call")
        masks = self.action_masks()
        return masks if indices is None else masks[list(self._get_indices(indices))]

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        """`instance` and `schedule` are each environment's own; other attributes are shared."""
        rows = self._get_indices(indices)
        if attr_name in ("instance", "schedule"):
            return list(map(getattr(self.batch, attr_name), rows))
        return [getattr(self, attr_name) for _ in rows]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        if indices is not None:
            raise SchedEnvError("the environments share their attributes: leave out `indices`")
        setattr(self, attr_name, value)

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def get_images(self) -> list[Any]:
        return [render(schedule, "rgb_array") for schedule in self.get_attr("schedule")]

    def close(self) -> None:
        self.batch.close()
