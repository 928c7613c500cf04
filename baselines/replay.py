"""Any method as a policy: solve the episode's instance, then act the schedule out."""

from typing import Any

import gymnasium
import numpy as np

from baselines.method import Method
from baselines.registry import FAMILIES, METHODS, unknown_method
from baselines.result import Result
from baselines.solving import solve_in_passing
from sched_env import SchedEnvError, Schedule
from sched_env.core.registry import PROBLEMS
from sched_env.engine.batch import Batch, Observations
from sched_env.envs.single import SchedulingEnv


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
        self._turns = self._jobs.argsort()
        self._machines = np.array([self._operations[job].machine for job in jobs])
        starts = [self._operations[job].start for job in jobs]
        self._starts = np.rint(np.array(starts, float) * batch.episodes["scale"][0])

    def action(self) -> int:
        dynamics, episode = self._batch.dynamics, self._batch.episodes[0]
        mask = episode["mask"]
        if dynamics.slot_of:
            slot = dynamics.slot_of(self._instance, self._operations[int(episode["next_job"])])
            return slot if slot < len(mask) and mask[slot] else int(mask.argmax())
        if dynamics.queue_size:
            return self._place_in_queue()
        legal = mask[self._jobs] != 0
        if dynamics.can_pass:
            if (due := self._due_now(legal)).any():
                legal = due
            elif mask[-1]:
                return len(mask) - 1
        return int(self._jobs[legal.argmax()])

    def _place_in_queue(self) -> int:
        """The asking machine's next job if that is due, or else wait as long as is legal."""
        episode = self._batch.episodes[0]
        mask = episode["mask"]
        places = np.flatnonzero(mask[:-1])
        turns = self._turns[episode["queue_job"][places]]
        due = (self._machines[turns] == episode["asking"]) & (self._starts[turns] <= episode["now"])
        if due.any():
            return int(places[due][turns[due].argmin()])
        return len(mask) - 1 if mask[-1] else int(places[turns.argmin()])

    def _due_now(self, legal: np.ndarray) -> np.ndarray:
        """Of the legal jobs, those that would run where and when the schedule has them."""
        episode = self._batch.episodes[0]
        if family := FAMILIES.get(self._instance.problem):
            machines, starts = episode["asking"], episode["free_at"][episode["asking"]]
            starts = starts if family.starts_at_once else self._starts
        else:  # Of a user's problem we know only what trying tells.
            trials = self._batch.take(np.zeros(len(legal), int))
            trials.step(self._jobs.copy())
            placed = trials.episodes["placements"][:, episode["num_jobs"] - episode["num_pending"]]
            machines, starts = placed["machine"], placed["start"]
        return legal & (self._machines == machines) & (self._starts == starts)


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

    def __call__(self, observation: Observations) -> int:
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
    """A method as a policy, which solves each episode's instance at `reset` and replays that plan.

    It does not plan again if you leave the plan, so its actions are then no longer the method's
    best. For labels in states off the plan, as in DAgger, use `regrets`.

    Args:
        method: As for `solve`.
        time_limit: For each episode, as for `solve`.
        seed: As for `solve`.
        iterations: As for `solve`.
    """
    known = dict.fromkeys(name for problem in PROBLEMS for name in METHODS[problem])
    if not isinstance(method, Method) and method not in known:
        raise unknown_method(method, known)
    return Policy(method, {"time_limit": time_limit, "seed": seed, "iterations": iterations})
