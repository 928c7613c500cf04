"""`max_episode_steps` for the vector environments, which Gymnasium's `TimeLimit` cannot wrap."""

import numpy as np

from sched_env.core import fields


class StepLimit:
    def __init__(self, limit: int | None, size: int) -> None:
        unlimited = limit is None or limit == -1  # -1 is how `gym.make` says none.
        self._limit = None if unlimited else fields.whole("max_episode_steps", limit, 1)
        self._steps = np.zeros(size, np.int64)

    def restart(self, rows: np.ndarray) -> None:
        if self._limit:
            self._steps[rows] = 0

    def count(self, stepped: np.ndarray) -> np.ndarray:
        """Count a step in these rows, and return those that reach the limit."""
        if not self._limit:
            return np.zeros(len(stepped), bool)
        self._steps += stepped
        return stepped & (self._steps >= self._limit)
