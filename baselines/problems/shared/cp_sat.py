"""The method `cp-sat`: each integer problem stated for PyJobShop, and solved by CP-SAT.

It shares no code with the other methods, so it is also a check on them.
"""

import importlib
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from baselines.running.method import EXACT_SECONDS, Method
from baselines.running.run import Run, Solution, TooLarge
from sched_env import SchedEnvError, Schedule
from sched_env.core.errors import require_extra
from sched_env.core.instance import Ints
from sched_env.core.schedule import one_operation_each

_WORKERS = 8  # With fewer, CP-SAT leaves out its neighbourhood searches.
_MOST_TICKS = 2**42
TRUSTED_COST = 10**12
"""In whole units. Above it no proof is claimed, since parts of CP-SAT work in floats.

See `benchmarks.tolerances`.
"""
_TOO_MANY_DIGITS = (
    "cp-sat needs whole-number costs, and these weights and times have too many digits; "
    "round them, or use oracle"
)


class CpModel(ABC):
    """One problem's model. The defaults are those of identical parallel machines."""

    def __init__(self, instance: Any) -> None:
        self.instance, self.times = instance, self.processing_times(instance)
        if self.horizon() > _MOST_TICKS:
            raise SchedEnvError(f"cp-sat takes schedules up to {_MOST_TICKS:.1e} ticks long")
        self.fixed_cost = Fraction(0)
        """The part of the objective that no schedule changes. It is kept from the solver."""

    def build(self, run: Run) -> None:
        """State the model. This raises `TooLarge` if the time runs out first."""
        from pyjobshop import Model
        from pyjobshop.solvers.ortools.CPModel import CPModel

        shop = Model()
        self.add_tasks(shop, [shop.add_machine() for _ in range(self.instance.num_machines)])
        built = CPModel(shop.data(), _timed_model(run))
        self.model, self.variables = built.model, built.variables
        self.constrain()

        costs, terms = zip(*self.objective(), strict=True)
        self.unit = Fraction(1, math.lcm(*(cost.denominator for cost in costs)))
        if sum(costs) / self.unit * self.horizon() > 2**60:
            raise SchedEnvError(_TOO_MANY_DIGITS)
        self.model.minimize(
            sum(int(cost / self.unit) * term for cost, term in zip(costs, terms, strict=True))
        )

    def processing_times(self, instance: Any) -> Ints:
        return instance.ticks(instance.processing_times)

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
        """Pairs of a cost and a `bounded` term; by default the weighted completion times."""
        weights = getattr(self.instance, "weights", [1] * len(self.times))
        jobs = zip(weights, self.variables.job_vars, strict=True)
        scale = self.instance.scale
        return [(Fraction(str(weight)) / scale, self.bounded(job.end)) for weight, job in jobs]

    def bounded(self, time: Any) -> Any:
        """Return an equal variable that ends at the horizon.

        PyJobShop's own reach to 2⁴², and CP-SAT refuses an objective that could then overflow.
        """
        variable = self.model.new_int_var(0, self.horizon(), "")
        self.model.add(variable == time)
        return variable

    def parameters(self) -> dict[str, Any]:
        """CP-SAT's own, where others suit this model better than the usual ones."""
        return {}

    def first_schedule(self, run: Run) -> Schedule:
        """Return a quick schedule, which is the answer if the solver finds none in time."""
        jobs = np.arange(len(self.times))
        return self._closed_up(jobs, jobs % self.instance.num_machines)

    def warm_start(self, run: Run) -> None:
        """Give the solver the first schedule, if it is slow to find one."""
        return

    def earliest(self, machine: int, ready: int, time: int) -> int:
        return ready

    def schedule(self, value: Any) -> Schedule:
        """The solver's sequences with any needless idle time closed up, so that they replay."""
        count, jobs = self.instance.num_machines, np.arange(len(self.times))
        machines = np.array(
            [[value(self.runs_on(int(j), k)) for k in range(count)].index(1) for j in jobs]
        )
        starts = [value(task.start) for task in self.variables.task_vars]
        return self._closed_up(np.argsort(starts), machines)

    def _closed_up(self, order: Ints, machines: Ints) -> Schedule:
        starts, ready = np.zeros_like(order), [0] * self.instance.num_machines
        for job in order:
            machine = machines[job]
            starts[job] = self.earliest(machine, ready[machine], self.times[job])
            ready[machine] = starts[job] + self.times[job]
        return one_operation_each(self.instance, np.arange(len(order)), machines, starts)


def cp_sat(model: type[CpModel]) -> Method:
    return Method(
        "cp-sat",
        lambda instance, run: _solve(model(instance), run),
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


def _timed_model(run: Run) -> Any:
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


def _solve(problem: CpModel, run: Run) -> Solution:
    from ortools.sat.python import cp_model

    def solution(state: Any, proved: bool = False) -> Solution:
        bound = state.response_proto.inner_objective_lower_bound  # The usual one is a float.
        if state.objective_value > TRUSTED_COST:
            bound, proved = bound - abs(bound) // 10**11, False
        cost = max(bound, 0) * problem.unit + problem.fixed_cost
        return Solution(problem.schedule(state.value), float(cost), proved)

    class Keeper(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            run.fallback = solution(self)

    run.fallback = Solution(problem.first_schedule(run), 0.0)
    try:
        problem.build(run)
        problem.warm_start(run)
    except TooLarge:
        return run.fallback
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
        return run.fallback
    if status == cp_model.MODEL_INVALID and "overflow" in solver.solution_info():
        raise SchedEnvError(_TOO_MANY_DIGITS)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise SchedEnvError(f"cp-sat could not take this instance: {solver.status_name(status)}")
    return solution(solver, status == cp_model.OPTIMAL)
