"""The native Stable-Baselines3 `VecEnv`. Import it from `sched_env.sb3`."""

import itertools
from typing import Any

import numpy as np
from gymnasium.spaces import Discrete
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvObs, VecEnvStepReturn

from sched_env.core.errors import SchedEnvError
from sched_env.envs.arguments import as_list, new_batch, observation_space, staged, warn_of_unknown
from sched_env.envs.truncation import StepLimit
from sched_env.pictures.rendering import checked_render_mode, render

_OF_AN_EPISODE = ("instance", "schedule")
_STEP_INFO = {"illegal_action": False, "TimeLimit.truncated": False}


class SchedulingVecEnv(VecEnv):
    """Copies of one environment, which step exactly as `DummyVecEnv` would step them.

    Args:
        env_id: Such as `"sched/FlowShop-v0"`.
        num_envs: How many.
        render_mode: `"rgb_array"` or `"ansi"`.
        max_episode_steps: Truncate an episode after this many steps.
        **options: The keywords of `gym.make`, and `num_threads`.
    """

    def __init__(
        self,
        env_id: str,
        num_envs: int = 1,
        *,
        render_mode: str | None = None,
        max_episode_steps: int | None = None,
        **options: object,
    ) -> None:
        self.batch = new_batch(env_id.rpartition("/")[2], num_envs, options)
        self.render_mode = checked_render_mode(render_mode)
        self.feature_names = dict(self.batch.feature_names)
        self._limit = StepLimit(max_episode_steps, self.batch.size)
        self._fixed = {"schedule", "feature_names", "observation", "reward", "generator", *options}
        self._started = False
        space = observation_space(self.batch)
        super().__init__(self.batch.size, space, Discrete(self.batch.num_actions))

    def reset(self) -> VecEnvObs:
        for options in self._options:
            warn_of_unknown(options, ["instance"])
        given = staged(self.batch, [options.get("instance") for options in self._options])
        self.batch.seed(self._seeds)
        self._reset_seeds()
        self._reset_options()
        self._started = True
        self._limit.restart(np.ones(self.num_envs, bool))
        return self.batch.reset(given=given)

    def step_async(self, actions: np.ndarray) -> None:
        if not self._started:
            raise SchedEnvError("no episode is running: call reset() first")
        self._actions = self.batch.checked(actions)

    def step_wait(self) -> VecEnvStepReturn:
        observations, outcome = self.batch.step(self._actions)
        # SB3 wants one dict per environment. Copying in C leaves Python only the rows with events.
        infos: list[dict[str, Any]] = list(
            map(dict.copy, itertools.repeat(_STEP_INFO, self.num_envs))
        )
        for row in np.flatnonzero(outcome.illegal):
            infos[row]["illegal_action"] = True
        ended = outcome.ended | self._limit.count(np.ones(self.num_envs, bool))
        finals = self.batch.restart_within(observations, ended) if ended.any() else []
        self._limit.restart(ended)
        for row, final in zip(np.flatnonzero(ended), finals, strict=True):
            infos[row]["terminal_observation"] = final
            if outcome.ended[row]:
                infos[row]["objective"] = outcome.objectives.item(row)
            else:
                infos[row]["TimeLimit.truncated"] = True
        return observations, outcome.rewards.astype(np.float32), ended, infos

    def action_masks(self) -> np.ndarray:
        return self.batch.episodes["mask"].astype(bool)

    def env_method(
        self, method_name: str, *args: object, indices: VecEnvIndices = None, **kwargs: object
    ) -> Any:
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

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """Return an attribute per environment. All but `instance` and `schedule` are shared."""
        rows = self._get_indices(indices)
        if attr_name not in _OF_AN_EPISODE:
            return [getattr(self, attr_name) for _ in rows]
        if not self._started:
            raise SchedEnvError("there is no episode yet: call reset() first")
        return list(map(getattr(self.batch, attr_name), rows))

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """Set a shared attribute.

        All environments play a new `instance` from their next episode.
        """
        if indices is not None:
            raise SchedEnvError(
                "the environments share their attributes: leave out `indices`, or give each its "
                "instance by set_options"
            )
        if attr_name == "instance":
            listed = as_list(value)
            if any(each is None for each in listed) or not (pool := staged(self.batch, listed)):
                raise SchedEnvError("instance must be set to an instance, or a list of one or more")
            self.batch.play_from_now_on(pool[1])
        elif attr_name in self._fixed:
            raise SchedEnvError(f"{attr_name} cannot be set: make a new SchedulingVecEnv")
        else:
            setattr(self, attr_name, value)

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def get_images(self) -> list[Any]:
        return [render(schedule, "rgb_array") for schedule in self.get_attr("schedule")]

    def close(self) -> None:
        self.batch.close()
