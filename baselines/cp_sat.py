"""The method `cp-sat`: each integer problem stated for PyJobShop, and solved by CP-SAT.

It shares no code with the other methods, so it is also a check on them.
"""

import importlib
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from baselines.method import EXACT_SECONDS, Method
from baselines.run import Run, Solution
from sched_env import SchedEnvError, Schedule
from sched_env.core.errors import require_extra
from sched_env.core.instance import Ints
from sched_env.core.schedule import one_operation_each

_WORKERS = 8  # With fewer, CP-SAT leaves out its neighbourhood searches.
_MOST_TICKS = 2**42
TRUSTED_COST = 10**12
"""In whole units. CP-SAT reports its bound, and measures its gap, in floats.

See `benchmarks.tolerances`.
"""


class CpModel(ABC):
    """One problem's model. The defaults are those of identical parallel machines."""

    def __init__(self, instance: Any) -> None:
        from pyjobshop import Model
        from pyjobshop.solvers.ortools.CPModel import CPModel

        self.instance, self.times = instance, self.processing_times(instance)
        if self.horizon() > _MOST_TICKS:
            raise SchedEnvError(f"cp-sat takes schedules up to {_MOST_TICKS:.1e} ticks long")
        shop = Model()
        self.add_tasks(
            shop, [shop.add_machine(self.breaks(k)) for k in range(instance.num_machines)]
        )
        built = CPModel(shop.data())
        self.model, self.variables = built.model, built.variables
        self.constrain()

        costs, terms = zip(*self.objective(), strict=True)
        self.unit = Fraction(1, math.lcm(*(cost.denominator for cost in costs)))
        if sum(costs) / self.unit * self.horizon() > 2**60:
            raise SchedEnvError("cp-sat needs whole-number costs, and these have too many digits")
        self.model.minimize(
            sum(int(cost / self.unit) * term for cost, term in zip(costs, terms, strict=True))
        )

    def processing_times(self, instance: Any) -> Ints:
        return instance.ticks(instance.processing_times)

    def breaks(self, machine: int) -> list[tuple[int, int]]:
        return []

    def horizon(self) -> int:
        """A time by which some optimum ends."""
        return int(self.times.sum())

    def add_tasks(self, shop: Any, machines: Sequence[Any]) -> None:
        horizon = self.horizon()
        for time in self.times.tolist():
            task = shop.add_task(shop.add_job(), latest_end=horizon)
            for machine in machines:
                shop.add_mode(task, machine, time)

    def runs_on(self, job: int, machine: int) -> Any:
        return self.variables.mode_vars[job * self.instance.num_machines + machine]

    @abstractmethod
    def constrain(self) -> None:
        """Add what PyJobShop has no words for."""

    def objective(self) -> list[tuple[Fraction, Any]]:
        """Pairs of a cost and a variable; by default the weighted completion times."""
        weights = getattr(self.instance, "weights", [1] * len(self.times))
        jobs = zip(weights, self.variables.job_vars, strict=True)
        return [(Fraction(str(weight)) / self.instance.scale, job.end) for weight, job in jobs]

    def parameters(self) -> dict[str, Any]:
        """CP-SAT's own, where others suit this model better than the usual ones."""
        return {}

    def warm_start(self, run: Run) -> None:
        """Give the solver a first schedule, if it is slow to find one."""
        return

    def earliest(self, machine: int, ready: int, time: int) -> int:
        return ready

    def schedule(self, value: Any) -> Schedule:
        """The solver's sequences with any needless idle time closed up, so that they replay."""
        count, jobs = self.instance.num_machines, np.arange(len(self.times))
        machines = np.array(
            [[value(self.runs_on(int(j), k)) for k in range(count)].index(1) for j in jobs]
        )
        starts, ready = (
            np.array([value(task.start) for task in self.variables.task_vars]),
            [0] * count,
        )
        for job in np.argsort(starts):
            machine = machines[job]
            starts[job] = self.earliest(machine, ready[machine], self.times[job])
            ready[machine] = starts[job] + self.times[job]
        return one_operation_each(self.instance, jobs, machines, starts)


def cp_sat(model: type[CpModel]) -> Method:
    return Method(
        "cp-sat",
        lambda instance, run: _solve(model(instance), run),
        "exact: a general solver, CP-SAT through PyJobShop (extra cp)",
        EXACT_SECONDS,
        max_jobs=500,
        applies=lambda instance: False,
        prepare=_prepare,
        revision=1,
    )


def _prepare() -> None:
    require_extra("cp", "the method cp-sat", "pyjobshop")
    importlib.import_module("pyjobshop.solvers.ortools.CPModel")


def _solve(problem: CpModel, run: Run) -> Solution:
    from ortools.sat.python import cp_model

    def solution(state: Any, proved: bool = False) -> Solution:
        bound = round(state.best_objective_bound)
        if state.objective_value > TRUSTED_COST:
            bound, proved = bound - abs(bound) // 10**11, False
        return Solution(problem.schedule(state.value), float(bound * problem.unit), proved)

    class Keeper(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            run.fallback = solution(self)

    problem.warm_start(run)
    solver, finished = cp_model.CpSolver(), threading.Event()
    solver.parameters.max_time_in_seconds = min(run.seconds_left, 1e9)
    solver.parameters.num_workers, solver.parameters.random_seed = _WORKERS, run.seed % 2**31
    solver.parameters.absolute_gap_limit = 0
    solver.parameters.catch_sigint_signal = False
    for name, value in problem.parameters().items():
        setattr(solver.parameters, name, value)

    def stop_on_interrupt() -> None:
        while not finished.wait(0.02):
            if run.interrupted:
                solver.stop_search()

    threading.Thread(target=stop_on_interrupt, daemon=True).start()
    try:
        status = solver.solve(problem.model, Keeper())
    finally:
        finished.set()
    if status == cp_model.UNKNOWN:
        if run.fallback:
            return run.fallback
        raise SchedEnvError("cp-sat found no schedule in the time it had")
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise SchedEnvError(f"cp-sat could not take this instance: {solver.status_name(status)}")
    return solution(solver, status == cp_model.OPTIMAL)
