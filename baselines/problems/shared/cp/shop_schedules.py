"""Schedules of a shop's tasks: a first one for the solver, and the solver's without idle time."""

import itertools
from typing import NamedTuple

import numpy as np

from baselines.problems.shared.cp.shop_tasks import NO_TASK, Tasks
from baselines.running.run import Run
from sched_env import Schedule
from sched_env.core.schedule import schedule_of_placements


class Placed(NamedTuple):
    task: int
    machine: int
    setup: int
    start: int
    end: int


class _Floor:
    """A schedule that is being built, with each task last on its machine."""

    def __init__(self, tasks: Tasks) -> None:
        self._tasks, self.placed = tasks, list[Placed]()
        self._last = [Placed(NO_TASK, machine, 0, 0, 0) for machine in range(len(tasks.calendars))]
        self.ready_at = dict(tasks.releases)
        """The tasks that are next in their jobs, and when they can start."""

    def if_placed(self, task: int, machine: int) -> Placed:
        tasks, before = self._tasks, self._last[machine]
        setup = int(tasks.setups[machine, before.task, task])
        ready, length = max(before.end, self.ready_at[task]), setup + tasks.times[task, machine]
        return Placed(task, machine, setup, *tasks.calendars[machine].run(ready, int(length)))

    def put(self, new: Placed) -> None:
        self.placed.append(new)
        self._last[new.machine] = new
        del self.ready_at[new.task]
        if new.task not in self._tasks.last_tasks:
            self.ready_at[new.task + 1] = new.end

    def offer(self, machine: int, run: Run) -> Placed | None:
        """Return the task with the most weight per time that the machine works or waits for it."""
        tasks, free_at = self._tasks, self._last[machine].end

        def worth(new: Placed) -> float:
            return tasks.weights[tasks.jobs[new.task]] / max(new.end - free_at, 1)

        ready = (task for task in self.ready_at if tasks.can_take[task, machine])
        seen = itertools.islice(ready, 1 if run.expired else None)  # Out of time, any will do.
        return max((self.if_placed(task, machine) for task in seen), key=worth, default=None)


def greedy(tasks: Tasks, run: Run) -> list[Placed]:
    """Build a schedule. Each machine offers its best task, and the first to end is taken."""
    floor = _Floor(tasks)
    offers = [floor.offer(machine, run) for machine in range(len(tasks.calendars))]
    while floor.ready_at:
        floor.put(chosen := min(filter(None, offers), key=lambda each: each.end))
        has_next = chosen.task not in tasks.last_tasks
        for machine, offer in enumerate(offers):
            is_taken = offer and offer.task == chosen.task
            if is_taken or (has_next and tasks.can_take[chosen.task + 1, machine]):
                offers[machine] = floor.offer(machine, run)
    return floor.placed


def closed_up(tasks: Tasks, tasks_and_machines: list[tuple[int, int]]) -> list[Placed]:
    """Place the tasks in this order, each as early as it can start."""
    floor = _Floor(tasks)
    for task, machine in tasks_and_machines:
        floor.put(floor.if_placed(task, machine))
    return floor.placed


def schedule_of(tasks: Tasks, placed: list[Placed]) -> Schedule:
    numbers, machines, _, starts, ends = np.array(placed).T
    jobs, times = np.array(tasks.jobs)[numbers], (starts * tasks.step, ends * tasks.step)
    return schedule_of_placements(tasks.instance, jobs, machines, *times)
