"""The single Gymnasium environment: a batch of one."""

import operator
from typing import Any, SupportsIndex

import gymnasium
import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.core.schedule import Schedule
from sched_env.engine.batch import Observations
from sched_env.envs.arguments import new_batch, observation_space, staged, warn_of_unknown
from sched_env.envs.base import BatchEnv
from sched_env.pictures.rendering import RENDER_MODES, checked_render_mode, render


class SchedulingEnv(BatchEnv, gymnasium.Env[Observations, SupportsIndex]):
    """Any of the scheduling environments. Make one with `gym.make`.

    ## Actions
    The machine that is free first asks for work, and the action names the job it gets. Where
    machines run in parallel, the last action is *pass*. In the `Assign` environments the jobs come
    in a fixed order and the action names a slot.

    ## Observations
    A dict of `jobs` (one row per job), `state`, `action_mask` and further parts such as `machines`.
    `feature_names` names the columns. Features lie in [-1, 1]; raw observations are the instance's
    own numbers and the progress. The observation after the last step is all zero.

    ## Rewards
    `"dense"` rewards sum to minus the objective, and `"sparse"` pays that at the end. `"shaped"`
    rewards are of order 1 and rank an instance's schedules as the objective does.

    ## End
    An episode terminates when every job is placed, with `info["objective"]`. It is never truncated.

    ## Arguments
    - `instance`: an instance, its dict, path or name, or a list of them, played in turn and
      rewound by seeding. Without it, every reset draws a new one.
    - `shuffle`: pick from the list at random.
    - `generator`: a function from a NumPy generator to an instance or its dict, of at most the
      size that `num_jobs` and `num_machines` give.
    - `observation`: `"features"` or `"raw"`.
    - `reward`: `"dense"`, `"sparse"` or `"shaped"`.
    - `prune_dominated`: narrow the mask by the papers' lemmas; an optimum stays reachable.
    - `on_illegal`: `"replace"` a masked action by the lowest legal one, or `"raise"`.
    - `queue_size`: in the dynamic shops, how many waiting jobs the spaces hold.
    - `render_mode`: `"rgb_array"` or `"ansi"`.
    - Any other keyword is a setting of the problem's generator, such as `num_jobs`.
    """

    metadata = {"render_modes": list(RENDER_MODES), "render_fps": 4}  # noqa: RUF012

    def __init__(self, environment: str, render_mode: str | None = None, **options: object) -> None:
        self.batch = new_batch(environment, 1, options)
        self.render_mode = checked_render_mode(render_mode)
        self.observation_space = observation_space(self.batch)
        self.action_space = gymnasium.spaces.Discrete(self.batch.num_actions)
        self._action = np.zeros(1, np.int64)
        self._running = False

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        """Start an episode. With `options={"instance": x}` it plays x, if that fits the spaces."""
        warn_of_unknown(options or {}, ["instance"])
        given = staged(self.batch, [(options or {}).get("instance")])
        if seed is not None:
            seed = fields.random_seed(seed)
            self.batch.seed([seed])
        super().reset(seed=seed)
        self._started = self._running = True
        return _first(self.batch.reset(given=given)), {}

    def step(self, action: SupportsIndex) -> tuple[Observations, float, bool, bool, dict[str, Any]]:
        if not self._running:
            raise gymnasium.error.ResetNeeded("no episode is running: call reset() first")
        try:
            action = operator.index(action)
        except TypeError:
            raise SchedEnvError(f"an action must be a whole number, not {action!r}") from None
        self.batch.check_action(0, action)
        self._action[0] = action
        observations, outcome = self.batch.step(self._action)
        info = {"illegal_action": outcome.illegal.item()}
        ended = outcome.ended.item()
        if ended:
            self._running = False
            info["objective"] = outcome.objectives.item()
        return _first(observations), outcome.rewards.item(), ended, False, info

    def action_masks(self) -> np.ndarray:
        """Return the legal actions as booleans, for MaskablePPO."""
        return self.batch.episodes["mask"][0].astype(bool)

    @property
    def instance(self) -> Instance:
        """The instance of the current episode."""
        return self._begun().instance(0)

    @property
    def schedule(self) -> Schedule:
        """The jobs placed so far."""
        return self._begun().schedule(0)

    def render(self) -> Any:
        return render(self.schedule, self.render_mode) if self.render_mode else None


def _first(observations: Observations) -> Observations:
    return {key: rows[0] for key, rows in observations.items()}
