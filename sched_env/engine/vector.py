"""The native Gymnasium vector environment: one compiled call a step."""

import numbers
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from sched_env import fields
from sched_env.engine import stepping
from sched_env.engine.batch import Batch, Observation
from sched_env.engine.spec import JsonSpec
from sched_env.engine.stepping import Outcome
from sched_env.engine.truncation import StepLimit
from sched_env.errors import SchedEnvError, unknown
from sched_env.pictures.rendering import RENDER_MODES, checked_render_mode, render


class SchedulingVectorEnv(JsonSpec, VectorEnv):
    """What `gym.make_vec` returns. It steps exactly as `SyncVectorEnv` over `SchedulingEnv`.

    It takes that environment's arguments, and `autoreset_mode`, `max_episode_steps` and
    `num_threads`.
    """

    metadata = {"render_modes": list(RENDER_MODES), "render_fps": 4}  # noqa: RUF012

    def __init__(
        self,
        environment: str,
        num_envs: int = 1,
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        render_mode: str | None = None,
        max_episode_steps: int | None = None,
        disable_env_checker: bool | None = None,  # `gym.make`'s checker never wraps a vector.
        **options: Any,
    ) -> None:
        self.closed = True  # Some versions of Gymnasium close even a half-built environment.
        try:
            self.autoreset_mode = AutoresetMode(autoreset_mode)
        except ValueError:
            raise unknown(
                "autoreset_mode", autoreset_mode, (m.value for m in AutoresetMode)
            ) from None
        self.batch = Batch(environment, num_envs, **options)
        self.num_envs = self.batch.size
        self.metadata = {**self.metadata, "autoreset_mode": self.autoreset_mode}
        self.render_mode = checked_render_mode(render_mode)
        self.single_observation_space = self.batch.observation_space()
        self.single_action_space = gymnasium.spaces.Discrete(self.batch.num_actions)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._started = False
        self._ended = np.zeros(self.num_envs, bool)
        self._limit = StepLimit(max_episode_steps, self.num_envs)
        self.closed = False

    def reset(
        self, *, seed: Any = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """`seed` s gives the environments the seeds s, s + 1, …; a list gives each its own."""
        rows = np.asarray((options or {}).get("reset_mask", np.ones(self.num_envs, bool)))
        if rows.dtype != bool or rows.shape != (self.num_envs,):
            raise SchedEnvError(f"reset_mask must be {self.num_envs} booleans")
        if not self._started and not rows.all():
            raise SchedEnvError("the first reset must take in every environment")
        if seed is not None:
            if isinstance(seed, numbers.Number):
                first = fields.random_seed(seed)
                super().reset(seed=first)
                seed = range(first, first + self.num_envs)
            self.batch.seed([each if row else None for each, row in _paired(seed, rows)])
        self._started = True
        self._ended &= ~rows
        self._limit.restart(rows)
        return self.batch.reset(rows), {}

    def step(self, actions: Any) -> tuple[Observation, Any, Any, Any, dict[str, Any]]:
        mode = self.autoreset_mode
        if not self._started or (mode is AutoresetMode.DISABLED and self._ended.any()):
            raise gymnasium.error.ResetNeeded("an environment has no episode: call reset() first")
        commands, stepped = self.batch.checked(actions), ~self._ended
        commands[self._ended] = stepping.RESET
        self._limit.restart(self._ended)
        observations, outcome = self.batch.step(commands)
        terminated, truncated = outcome.ended, self._limit.count(stepped)
        ended = terminated | truncated
        if mode is not AutoresetMode.SAME_STEP:
            infos, self._ended = _infos(outcome, stepped, terminated), ended
        else:
            infos = _infos(outcome, ~ended, None)
            if ended.any():
                final = np.full(self.num_envs, None)
                for row in np.flatnonzero(ended):
                    final[row] = {key: part[row] for key, part in observations.items()}
                infos |= {"final_obs": final, "final_info": _infos(outcome, ended, terminated)}
                infos |= {"_final_obs": ended.copy(), "_final_info": ended.copy()}
                self._limit.restart(ended)
                observations = self.batch.reset(ended)
        return observations, outcome.rewards, terminated, truncated, infos

    def action_masks(self) -> np.ndarray:
        return self.batch.state.masks.astype(bool)

    def render(self) -> Any:
        if not self._started:
            raise gymnasium.error.ResetNeeded("there is no episode yet: call reset() first")
        if mode := self.render_mode:
            return tuple(render(self.batch.schedule(row), mode) for row in range(self.num_envs))
        return None

    def close_extras(self, **kwargs: Any) -> None:
        self.batch.close()


def _paired(seeds: Any, rows: np.ndarray) -> Any:
    if len(seeds) != len(rows):
        raise SchedEnvError(f"got {len(seeds)} seeds for {len(rows)} environments")
    return zip(seeds, rows, strict=True)


def _infos(outcome: Outcome, stepped: np.ndarray, ended: np.ndarray | None) -> dict[str, Any]:
    infos: dict[str, Any] = {}
    if np.count_nonzero(stepped):
        infos |= {"illegal_action": outcome.illegal & stepped, "_illegal_action": stepped.copy()}
    if ended is not None and np.count_nonzero(ended):
        infos |= {"objective": outcome.objectives, "_objective": ended.copy()}
    return infos
