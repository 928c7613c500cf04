"""The flow shop for `cp-sat`."""

import itertools
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from baselines.problems.shared.cp_sat import CpModel
from baselines.running.run import Run
from sched_env import SchedEnvError, Schedule
from sched_env.problems.flow_shop.instance import FlowShop

_MOST_PAIRS = 500_000


class Model(CpModel):
    def __init__(self, instance: FlowShop) -> None:
        super().__init__(instance)
        if len(self.times) * self.times.size > _MOST_PAIRS:
            raise SchedEnvError(f"cp-sat takes flow shops up to jobs² × machines = {_MOST_PAIRS:,}")

    def first_schedule(self, run: Run) -> Schedule:
        return self.instance.schedule(np.arange(len(self.times)))

    def add_tasks(self, shop: Any, machines: Sequence[Any]) -> None:
        horizon = self.horizon()
        for times in self.times.tolist():
            job = shop.add_job()
            tasks = [shop.add_task(job, latest_end=horizon) for _ in machines]
            for task, machine, time in zip(tasks, machines, times, strict=True):
                shop.add_mode(task, machine, time)
            for earlier, later in itertools.pairwise(tasks):
                shop.add_end_before_start(earlier, later)

    def _routes(self) -> list[list[Any]]:
        tasks, machines = self.variables.task_vars, self.instance.num_machines
        return [tasks[first : first + machines] for first in range(0, len(tasks), machines)]

    def constrain(self) -> None:
        """One choice for each pair of jobs orders them on every machine."""
        for one, other in itertools.combinations(self._routes(), 2):
            one_first = self.model.new_bool_var("")
            for mine, theirs in zip(one, other, strict=True):
                self.model.add(mine.end <= theirs.start).only_enforce_if(one_first)
                self.model.add(theirs.end <= mine.start).only_enforce_if(~one_first)

    def objective(self) -> list[tuple[Fraction, Any]]:
        if self.instance.objective == "completion":
            return super().objective()
        makespan = self.model.new_int_var(0, self.horizon(), "")
        self.model.add_max_equality(makespan, [route[-1].end for route in self._routes()])
        return [(Fraction(1, self.instance.scale), makespan)]

    def schedule(self, value: Any) -> Schedule:
        middles = [
            sum(value(task.start) + value(task.end) for task in route) for route in self._routes()
        ]
        return self.instance.schedule(np.argsort(middles))
