"""Parallel tardiness for `cp-sat`."""

import itertools
from fractions import Fraction

from baselines.problems.shared.cp.solver import CpModel, Term
from sched_env.problems.parallel_tardiness.instance import ParallelTardiness


class Model(CpModel[ParallelTardiness]):
    def constrain(self) -> None:
        self._used = [self.model.new_bool_var("") for _ in range(self.instance.machines)]
        for earlier, later in itertools.pairwise(self._used):
            self.model.add_implication(later, earlier)
        self._tardiness, horizon = [], self.horizon()
        for job, due in enumerate(self.instance.ticks(self.instance.due_dates).tolist()):
            self._tardiness.append(self.model.new_int_var(0, horizon, ""))
            self.model.add(self._tardiness[job] >= self.variables.task_vars[job].end - due)
            for machine, used in enumerate(self._used):
                self.model.add_implication(self.runs_on(job, machine), used)

    def objective(self) -> list[Term]:
        alpha = Fraction(str(self.instance.alpha))
        lateness: list[Term] = [(alpha / self.instance.scale, late) for late in self._tardiness]
        return lateness + [(1 - alpha, used) for used in self._used]
