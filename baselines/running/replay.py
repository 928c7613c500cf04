"""Acting out a schedule in an environment."""

import numpy as np

from sched_env import Schedule
from sched_env.core.actions import Plan
from sched_env.core.instance import Flags, Ints
from sched_env.core.schedule import step_of
from sched_env.engine.batch import Batch
from sched_env.engine.placing import NUM_PLACED


class Replay:
    """It chooses the actions that build `schedule` in the first row of a batch.

    The mask may forbid the schedule's next move, after the caller has left the plan or under
    `prune_dominated`. It then takes the legal job that the schedule starts first, by the lowest
    action for that job.
    """

    def __init__(self, batch: Batch, schedule: Schedule) -> None:
        self._batch = batch
        first = {operation.job: operation for operation in reversed(schedule.operations)}
        self._turns = np.argsort(list(dict.fromkeys(each.job for each in schedule.operations)))
        listed = schedule.operations if schedule.instance.has_routes else list(first.values())
        by_route = sorted(range(len(listed)), key=lambda at: (listed[at].job, step_of(listed[at])))
        machines, starts, ends = np.array([listed[at][1:4] for at in by_route]).T
        ticks = np.rint(starts * batch.episodes["scale"][0]).astype(np.int64)
        turns = np.argsort(np.lexsort((by_route, ends, starts)))
        self._plan = Plan(schedule.instance, first, machines.astype(np.int64), ticks, turns)

    def action(self) -> int:
        dynamics, episode = self._batch.dynamics, self._batch.episodes[0]
        mask = episode["mask"]
        legal = np.flatnonzero(mask[: len(mask) - dynamics.can_pass])
        planned = dynamics.actions.are_planned(episode, legal, self._plan)
        if planned is None:  # Without a way to pass, the order of the jobs says it all.
            planned = self._try(legal) if dynamics.can_pass else legal >= 0
        if planned.any():
            legal = legal[planned]
        elif dynamics.can_pass and mask[-1]:
            return len(mask) - 1
        return int(legal[self._turns[dynamics.actions.jobs_of(episode, legal)].argmin()])

    def _try(self, actions: Ints) -> Flags:
        """Say which actions place their job where and when the schedule has it."""
        if not len(actions):
            return actions >= 0
        trials = self._batch.take(np.zeros(len(actions), int))
        trials.step(actions.copy())
        placed = trials.episodes["placements"][:, self._batch.episodes[NUM_PLACED][0]]
        machines, starts = self._plan.machines[placed["job"]], self._plan.starts[placed["job"]]
        return (placed["machine"] == machines) & (placed["start"] == starts)
