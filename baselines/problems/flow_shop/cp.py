"""The flow shop for `cp-sat`."""

import itertools
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from baselines.problems.shared.cp.solver import CpModel, Term
from baselines.running.run import Run
from sched_env import SchedEnvError, Schedule
from sched_env.problems.flow_shop.instance import FlowShop

if TYPE_CHECKING:
    import pyjobshop
    from ortools.sat.python.cp_model import IntVar
    from pyjobshop.solvers.ortools.Variables import TaskVar

_MOST_PAIRS = 500_000


class Model(CpModel[FlowShop]):
    def __init__(self, instance: FlowShop) -> None:
        super().__init__(instance)
        if len(self.times) * self.times.size > _MOST_PAIRS:
            raise SchedEnvError(f"cp-sat needs jobs² × machines ≤ {_MOST_PAIRS:,}; use oracle")

    def first_schedule(self, run: Run) -> Schedule:
        return self.instance.schedule(np.arange(len(self.times)))

    def add_tasks(self, shop: "pyjobshop.Model") -> None:
        horizon, machines = self.horizon(), shop.resources
        for times in self.times.tolist():
            job = shop.add_job()
            tasks = [shop.add_task(job, latest_end=horizon) for _ in machines]
            for task, machine, time in zip(tasks, machines, times, strict=True):
                shop.add_mode(task, machine, time)
            for earlier, later in itertools.pairwise(tasks):
                shop.add_end_before_start(earlier, later)

    def _routes(self) -> list[list["TaskVar"]]:
        tasks, machines = self.variables.task_vars, self.instance.num_machines
        return [tasks[first : first + machines] for first in range(0, len(tasks), machines)]

    def constrain(self) -> None:
        """Make one choice for each pair of jobs, which orders them on every machine."""
        for one, other in itertools.combinations(self._routes(), 2):
            one_first = self.model.new_bool_var("")
            for mine, theirs in zip(one, other, strict=True):
                self.model.add(mine.end <= theirs.start).only_enforce_if(one_first)
                self.model.add(theirs.end <= mine.start).only_enforce_if(~one_first)

    def objective(self) -> list[Term]:
        if self.instance.objective == "completion":
            return super().objective()
        makespan = self.model.new_int_var(0, self.horizon(), "")
        self.model.add_max_equality(makespan, [route[-1].end for route in self._routes()])
        return [(Fraction(1, self.instance.scale), makespan)]

    def schedule(self, value: Callable[["IntVar"], int]) -> Schedule:
        routes = self._routes()
        middles = [sum(value(task.start) + value(task.end) for task in route) for route in routes]
        return self.instance.schedule(np.argsort(middles))
