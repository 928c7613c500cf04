"""The method `cp-sat`: each integer problem stated for PyJobShop, and solved by CP-SAT.

It shares no code with our own searches, so it is also a check on them.
"""

from __future__ import annotations

import importlib
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np

from baselines.running.method import EXACT_SECONDS, Method
from baselines.running.run import Run, Solution, TooLarge
from sched_env import SchedEnvError, Schedule
from sched_env.core.errors import require_extra
from sched_env.core.instance import Instance, Ints
from sched_env.core.schedule import one_operation_each

if TYPE_CHECKING:
    import pyjobshop
    from ortools.sat.python import cp_model

Problem = TypeVar("Problem", bound=Instance)
Term = tuple[Fraction, "cp_model.LinearExprT"]
"""A part of the objective: a cost per unit, and the amount that it is paid for."""

_WORKERS = 8  # With fewer, CP-SAT leaves out its neighbourhood searches.
_MOST_TICKS = 2**42
TRUSTED_COST = 10**12
"""Above this many whole units no proof is claimed, since parts of CP-SAT work in floats.

See `benchmarks.tolerances`.
"""
_TOO_LONG = f"cp-sat takes schedules up to {_MOST_TICKS:.1e} ticks long; use oracle"
_TOO_MANY_DIGITS = (
    "cp-sat needs whole-number costs, and these weights and times have too many digits; "
    "round them, or use oracle"
)


class CpModel(ABC, Generic[Problem]):
    """One problem's model. The defaults are those of identical parallel machines."""

    def __init__(self, instance: Problem, times: Ints | None = None) -> None:
        self.instance = instance
        self.times = instance.ticks(vars(instance)["processing_times"]) if times is None else times
        if self.horizon() > _MOST_TICKS:
            raise SchedEnvError(_TOO_LONG)
        self.fixed_cost = Fraction(0)
        """The part of the objective that no schedule changes. It is kept from the solver."""

    def build(self, run: Run) -> None:
        """State the model. This raises `TooLarge` if the time runs out first."""
        from pyjobshop import Model
        from pyjobshop.solvers.ortools.CPModel import CPModel

        shop = Model()
        for _ in range(self.instance.num_machines):
            shop.add_machine()
        self.add_tasks(shop)
        built = CPModel(shop.data(), _timed_model(run))
        self.model, self.variables = built.model, built.variables
        self.constrain()

        costs, terms = zip(*self.objective(), strict=True)
        self.unit = Fraction(1, math.lcm(*(cost.denominator for cost in costs)))
        if sum(costs) / self.unit * self.horizon() > 2**60:
            raise SchedEnvError(_TOO_MANY_DIGITS)
        whole = [int(cost / self.unit) for cost in costs]
        self.model.minimize(sum(cost * term for cost, term in zip(whole, terms, strict=True)))

    def horizon(self) -> int:
        """Return a time by which some optimal schedule ends."""
        return int(self.times.sum())

    def add_tasks(self, shop: pyjobshop.Model) -> None:
        horizon = self.horizon()
        for time in self.times.tolist():
            task = shop.add_task(shop.add_job(), latest_end=horizon)
            for machine in shop.resources:
                shop.add_mode(task, machine, time)

    def runs_on(self, job: int, machine: int) -> cp_model.IntVar:
        return self.variables.mode_vars[job * self.instance.num_machines + machine]

    @abstractmethod
    def constrain(self) -> None:
        """Add the constraints that PyJobShop cannot express."""

    def objective(self) -> list[Term]:
        """Return the terms of the objective. By default they are the weighted completion times."""
        weights = getattr(self.instance, "weights", [1] * len(self.times))
        jobs = zip(weights, self.variables.job_vars, strict=True)
        scale = self.instance.scale
        return [(Fraction(str(weight)) / scale, self.bounded(job.end)) for weight, job in jobs]

    def bounded(self, time: cp_model.LinearExprT) -> cp_model.IntVar:
        """Return an equal variable that ends at the horizon.

        PyJobShop's own reach to 2⁴², and CP-SAT refuses an objective that could then overflow.
        """
        variable = self.model.new_int_var(0, self.horizon(), "")
        self.model.add(variable == time)
        return variable

    def parameters(self) -> dict[str, int]:
        """Return the parameters of CP-SAT that should differ from the usual ones for this model."""
        return {}

    def first_schedule(self, run: Run) -> Schedule:
        """Return a quick schedule, which is the answer if the solver finds none in time."""
        jobs = np.arange(len(self.times))
        return self._closed_up(jobs, jobs % self.instance.num_machines)

    def warm_start(self, run: Run) -> None:
        """Give the solver the first schedule, if it is slow to find one."""
        return

    def earliest(self, machine: int, ready: int, time: int) -> int:
        """Return when a job of this time can start on a machine that is free from `ready`."""
        return ready

    def schedule(self, value: Callable[[cp_model.IntVar], int]) -> Schedule:
        """Return the solver's sequences without needless idle time, so that they replay."""
        jobs, machines = range(len(self.times)), range(self.instance.num_machines)
        chosen = [next(k for k in machines if value(self.runs_on(job, k))) for job in jobs]
        starts = [value(task.start) for task in self.variables.task_vars]
        return self._closed_up(np.argsort(starts), np.array(chosen))

    def _closed_up(self, order: Ints, machines: Ints) -> Schedule:
        starts, ready = np.zeros_like(order), [0] * self.instance.num_machines
        for job in order:
            machine = machines[job]
            starts[job] = self.earliest(machine, ready[machine], self.times[job])
            ready[machine] = starts[job] + self.times[job]
        return one_operation_each(self.instance, np.arange(len(order)), machines, starts)


def cp_sat(model: Callable[[Problem], CpModel[Problem]]) -> Method:
    """Return the method `cp-sat` for the problem that `model` states."""
    return Method(
        "cp-sat",
        lambda instance, run: solve_model(model(instance), run),
        "exact: a general solver, CP-SAT through PyJobShop (extra cp)",
        EXACT_SECONDS,
        max_jobs=500,
        applies=lambda instance: False,
        prepare=_prepare,
        revision=2,
    )


def _prepare() -> None:
    require_extra("cp", "the method cp-sat", "pyjobshop")
    importlib.import_module("pyjobshop.solvers.ortools.CPModel")


def _timed_model(run: Run) -> cp_model.CpModel:
    """Return an empty CP-SAT model that looks at the clock as it grows, for PyJobShop does not."""
    from ortools.sat.python import cp_model

    def timed(method: Callable[..., object]) -> Callable[..., object]:
        def call(*arguments: object, **keywords: object) -> object:
            if run.expired:
                raise TooLarge
            return method(*arguments, **keywords)

        return call

    model = cp_model.CpModel()
    for name in ("new_bool_var", "add", "add_no_overlap", "add_linear_expression_in_domain"):
        setattr(model, name, timed(getattr(model, name)))
    return model


def quiet_solver(run: Run, workers: int) -> cp_model.CpSolver:
    """Return a solver that keeps to the run's time limit and leaves Ctrl-C to us."""
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = min(run.seconds_left, 1e9)
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = workers, False
    return solver


def solve_model(
    problem: CpModel[Problem], run: Run, merged: Callable[[Solution], Solution] = lambda own: own
) -> Solution:
    """Run CP-SAT. Each of its solutions passes through `merged`, which may know a better one."""
    from ortools.sat.python import cp_model

    def solution(state: cp_model.CpSolver | Keeper, proved: bool = False) -> Solution:
        bound = state.response_proto.inner_objective_lower_bound  # The usual one is a float.
        if state.objective_value > TRUSTED_COST:
            bound, proved = bound - abs(bound) // 10**11, False
        cost = max(bound, 0) * problem.unit + problem.fixed_cost
        return merged(Solution(problem.schedule(state.value), float(cost), proved))

    class Keeper(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            run.fallback = solution(self)

    run.fallback = merged(Solution(problem.first_schedule(run), 0.0))
    try:
        problem.build(run)
        problem.warm_start(run)
    except TooLarge:
        return run.fallback
    solver, finished = quiet_solver(run, _WORKERS), threading.Event()
    solver.parameters.random_seed, solver.parameters.absolute_gap_limit = run.seed % 2**31, 0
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
        return run.fallback
    if status == cp_model.MODEL_INVALID and "overflow" in solver.solution_info():
        raise SchedEnvError(_TOO_MANY_DIGITS)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise SchedEnvError(f"cp-sat could not take this instance: {solver.status_name(status)}")
    return solution(solver, status == cp_model.OPTIMAL)
