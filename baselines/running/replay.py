"""Acting out a schedule in an environment."""

import numpy as np

from baselines.running.registry import FAMILIES
from sched_env import Schedule
from sched_env.engine.batch import Batch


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
