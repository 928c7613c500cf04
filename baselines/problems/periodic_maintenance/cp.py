"""Periodic maintenance for `cp-sat`."""

from baselines.problems.shared.cp.solver import CpModel
from sched_env.problems.periodic_maintenance.instance import PeriodicMaintenance


class Model(CpModel[PeriodicMaintenance]):
    def _stops(self) -> tuple[int, int]:
        uptime, downtime = self.instance.ticks([self.instance.uptime, self.instance.downtime])
        return int(uptime), int(uptime + downtime)

    def horizon(self) -> int:
        return -(-len(self.times) // self.instance.machines) * self._stops()[1]

    def constrain(self) -> None:
        from ortools.sat.python.cp_model import Domain

        uptime, cycle = self._stops()
        for task, time in zip(self.variables.task_vars, self.times.tolist(), strict=True):
            starts = [[start, start + uptime - time] for start in range(0, self.horizon(), cycle)]
            self.model.add_linear_expression_in_domain(task.start, Domain.from_intervals(starts))

    def earliest(self, machine: int, ready: int, time: int) -> int:
        uptime, cycle = self._stops()
        return ready if ready % cycle + time <= uptime else (ready // cycle + 1) * cycle
