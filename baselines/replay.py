"""Any method as a policy: solve the episode's instance, then act the schedule out."""

from typing import Any

import gymnasium
import numpy as np

from baselines.method import Method
from baselines.registry import METHODS, unknown_method
from baselines.result import Result
from baselines.solving import solve_in_passing
from sched_env import SchedEnvError, Schedule
from sched_env.engine.batch import Batch, Observation
from sched_env.engine.env import SchedulingEnv
from sched_env.engine.queue import ID


class Replay:
    """Chooses the actions that build `schedule` in the first row of a batch.

    Where the mask forbids the schedule's next move (after the caller left the plan, or under
    `prune_dominated`), it takes the legal job that the schedule starts first, or the lowest slot.
    """

    def __init__(self, batch: Batch, schedule: Schedule) -> None:
        self._batch = batch
        self._operations = {op.job: op for op in reversed(schedule.operations)}
        jobs = list(dict.fromkeys(op.job for op in schedule.operations))
        self._instance = schedule.instance
        self._jobs = np.array(jobs)
        self._machines = np.array([self._operations[job].machine for job in jobs])
        if batch.dynamics.can_pass:
            self._starts = self._instance.ticks([self._operations[job].start for job in jobs])

    def action(self) -> int:
        dynamics, row = self._batch.dynamics, self._batch.state.row(0)
        if dynamics.slot_of:
            slot = dynamics.slot_of(self._instance, self._operations[int(row.table[ID, 0])])
            return slot if slot < len(row.mask) and row.mask[slot] else int(row.mask.argmax())
        legal = row.mask[self._jobs] != 0
        if dynamics.can_pass:
            asking = row.shop["asking"]
            due = (
                legal & (self._machines == asking) & (self._starts == row.machines["ready"][asking])
            )
            if due.any():
                legal = due
            elif row.mask[-1]:
                return len(row.mask) - 1
        return int(self._jobs[legal.argmax()])


def batch_of_env(env: gymnasium.Env) -> Batch:
    inner = getattr(env, "unwrapped", None)
    if not isinstance(inner, SchedulingEnv):
        raise SchedEnvError("this needs a single sched-env environment, from gym.make")
    return inner.batch


class Policy:
    """Call `reset(env)` after `env.reset()`, then `policy(observation)` for each action."""

    def __init__(self, method: str | Method, options: dict[str, Any]) -> None:
        self._method, self._options = method, options
        self._replay: Replay | None = None
        self.result: Result | None = None
        """The method's result on the current episode's instance."""

    def reset(self, env: gymnasium.Env) -> None:
        batch = batch_of_env(env)
        self.result = solve_in_passing(
            env.get_wrapper_attr("instance"), self._method, **self._options
        )
        self._replay = Replay(batch, self.result.schedule)

    def __call__(self, observation: Observation) -> int:
        if self._replay is None:
            raise SchedEnvError("call policy.reset(env) after env.reset() and before acting")
        return self._replay.action()


def policy(
    method: str | Method,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    iterations: int | None = None,
) -> Policy:
    """The named method as a policy. The keywords are those of `solve`."""
    known = dict.fromkeys(name for names in METHODS.values() for name in names)
    if not isinstance(method, Method) and method not in known:
        raise unknown_method(method, known)
    return Policy(method, {"time_limit": time_limit, "seed": seed, "iterations": iterations})
