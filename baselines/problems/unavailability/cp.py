"""Unavailability for `cp-sat`."""

from baselines.problems.shared.cp.solver import CpModel
from sched_env.problems.unavailability.instance import Unavailability


class Model(CpModel[Unavailability]):
    def horizon(self) -> int:
        return super().horizon() + int(self.instance.ticks(self.instance.window[1]))

    def constrain(self) -> None:
        from ortools.sat.python.cp_model import Domain

        start, end = self.instance.ticks(self.instance.window).tolist()
        for job, time in enumerate(self.times.tolist()):
            clear = Domain(start - time + 1, end - 1).complement()
            begins = self.variables.task_vars[job].start
            constraint = self.model.add_linear_expression_in_domain(begins, clear)
            constraint.only_enforce_if(self.runs_on(job, 0))

    def earliest(self, machine: int, ready: int, time: int) -> int:
        start, end = self.instance.ticks(self.instance.window)
        return max(ready, end) if machine == 0 and ready + time > start else ready
