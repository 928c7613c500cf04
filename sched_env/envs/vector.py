"""The native Gymnasium vector environment: each step is one compiled call."""

import numbers
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError, unknown
from sched_env.core.instance import Flags, Floats, Instance
from sched_env.core.schedule import Schedule
from sched_env.engine.batch import Observations, Staged
from sched_env.engine.stepping import Outcome
from sched_env.envs.arguments import as_list, new_batch, observation_space, staged, warn_of_unknown
from sched_env.envs.base import BatchEnv
from sched_env.envs.truncation import StepLimit
from sched_env.pictures.rendering import RENDER_MODES, checked_render_mode, render


class SchedulingVectorEnv(BatchEnv, VectorEnv):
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
        **options: object,
    ) -> None:
        self.closed = True  # Some versions of Gymnasium close even a half-built environment.
        try:
            self.autoreset_mode = AutoresetMode(autoreset_mode)
        except ValueError:
            raise unknown(
                "autoreset_mode", autoreset_mode, (m.value for m in AutoresetMode)
            ) from None
        self.batch = new_batch(environment, num_envs, options)
        self.num_envs = self.batch.size
        self.metadata = {**self.metadata, "autoreset_mode": self.autoreset_mode}
        self.render_mode = checked_render_mode(render_mode)
        self.single_observation_space = observation_space(self.batch)
        self.single_action_space = gymnasium.spaces.Discrete(self.batch.num_actions)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._ended = np.zeros(self.num_envs, bool)
        self._limit = StepLimit(max_episode_steps, self.num_envs)
        self.closed = False

    def reset(
        self, *, seed: Any = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        """Start episodes.

        The `seed` s gives the members s, s + 1, …, and a list gives each its own.

        `options={"instance": [x0, x1]}` gives each member an instance for this episode.
        """
        options = options or {}
        warn_of_unknown(options, ["instance", "reset_mask"])
        rows = np.asarray(options.get("reset_mask", np.ones(self.num_envs, bool)))
        if rows.dtype != bool or rows.shape != (self.num_envs,):
            raise SchedEnvError(f"reset_mask must be {self.num_envs} booleans")
        if not self._started and not rows.all():
            raise SchedEnvError("the first reset must take in every environment")
        given = self._staged(options.get("instance"), rows)
        if seed is not None:
            if isinstance(seed, numbers.Number):
                first = fields.random_seed(seed)
                super().reset(seed=first)
                seed = range(first, first + self.num_envs)
            if len(seed) != len(rows):
                raise SchedEnvError(f"got {len(seed)} seeds for {len(rows)} environments")
            self.batch.seed([each if row else None for each, row in zip(seed, rows, strict=True)])
        self._started = True
        self._ended &= ~rows
        self._limit.restart(rows)
        return self.batch.reset(rows, given), {}

    def step(self, actions: ArrayLike) -> tuple[Observations, Floats, Flags, Flags, dict[str, Any]]:
        mode = self.autoreset_mode
        if not self._started or (mode is AutoresetMode.DISABLED and self._ended.any()):
            raise gymnasium.error.ResetNeeded("an environment has no episode: call reset() first")
        commands, stepped = self.batch.checked(actions), ~self._ended
        self._limit.restart(self._ended)
        observations, outcome = self.batch.step(self.batch.restarting(commands, self._ended))
        terminated, truncated = outcome.ended, self._limit.count(stepped)
        ended = terminated | truncated
        if mode is not AutoresetMode.SAME_STEP:
            infos, self._ended = _infos(outcome, stepped, terminated), ended
        else:
            infos = _infos(outcome, ~ended, None)
            if ended.any():
                final = np.full(self.num_envs, None)
                final[ended] = self.batch.restart_within(observations, ended)
                infos |= {"final_obs": final, "final_info": _infos(outcome, ended, terminated)}
                infos |= {"_final_obs": ended.copy(), "_final_info": ended.copy()}
                self._limit.restart(ended)
        return observations, outcome.rewards, terminated, truncated, infos

    def action_masks(self) -> np.ndarray:
        return self.batch.episodes["mask"].astype(bool)

    @property
    def instances(self) -> list[Instance]:
        """The instance that each member is playing."""
        return list(map(self._begun().instance, range(self.num_envs)))

    @property
    def schedules(self) -> list[Schedule]:
        """The jobs that each member has placed in its current episode."""
        return list(map(self._begun().schedule, range(self.num_envs)))

    def render(self) -> Any:
        mode = self.render_mode
        return tuple(render(schedule, mode) for schedule in self.schedules) if mode else None

    def close_extras(self, **kwargs: object) -> None:
        self.batch.close()

    def _staged(self, given: Any, rows: np.ndarray) -> Staged | None:
        if given is None:
            return None
        listed = as_list(given)
        if listed is not given:
            listed = [given] * self.num_envs
        elif len(listed) != self.num_envs:
            raise SchedEnvError(f"got {len(listed)} instances for {self.num_envs} environments")
        chosen = zip(listed, rows, strict=True)
        return staged(self.batch, [each if row else None for each, row in chosen])


def _infos(outcome: Outcome, stepped: np.ndarray, ended: np.ndarray | None) -> dict[str, Any]:
    infos: dict[str, Any] = {}
    if np.count_nonzero(stepped):
        infos |= {"illegal_action": outcome.illegal & stepped, "_illegal_action": stepped.copy()}
    if ended is not None and np.count_nonzero(ended):
        infos |= {"objective": outcome.objectives, "_objective": ended.copy()}
    return infos
