"""The parallel shop and the job shop for `cp-sat`.

PyJobShop's own setups lie between tasks, where they may come before a release date or within a
stop. Here a task includes its setup: it has a mode for each machine and length of setup, and a
circuit on each machine picks the mode. A pause over stops is a task's idle time, since PyJobShop is
slow to state its own breaks.
"""

import itertools
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from baselines.problems.shared.cp import shop_schedules
from baselines.problems.shared.cp.calendar import Starts
from baselines.problems.shared.cp.shop_tasks import NO_TASK, Tasks
from baselines.problems.shared.cp.solver import CpModel, Term, quiet_solver
from baselines.running.run import Run
from sched_env import Schedule
from sched_env.shops.model import ticks
from sched_env.shops.model.shop import Shop

if TYPE_CHECKING:
    import pyjobshop
    from ortools.sat.python.cp_model import IntVar

_MANY_ARCS = 1_000
_FOR_MANY_ARCS = {
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
    "num_workers": 4,
    "num_full_subsolvers": 1,
    "use_feasibility_jump": False,
}


class Model(CpModel[Shop]):
    """A task is an operation. If the solver is to `start` from a schedule, that is its hint."""

    def __init__(self, instance: Shop, start: Schedule | None = None) -> None:
        self._tasks, self._start = Tasks(instance), start
        self._due_dates = ticks.due_dates(instance).tolist()
        self._may_pause = instance.pauses and any(each.stops for each in self._tasks.calendars)
        super().__init__(instance, self._tasks.times)

    def horizon(self) -> int:
        return max(calendar.horizon for calendar in self._tasks.calendars)

    def add_tasks(self, shop: "pyjobshop.Model") -> None:
        self._mode_keys: list[tuple[int, int, int]] = []
        for route in self._tasks.routes:
            job = shop.add_job(release_date=self._tasks.releases[route[0]])
            for pair in itertools.pairwise([self._add_task(shop, job, task) for task in route]):
                shop.add_end_before_start(*pair)

    def _add_task(
        self, shop: "pyjobshop.Model", job: "pyjobshop.Job", task: int
    ) -> "pyjobshop.Task":
        machines = np.flatnonzero(self._tasks.can_take[task]).tolist()
        horizon = max(self._tasks.calendars[machine].horizon for machine in machines)
        added = shop.add_task(job, latest_end=horizon, allow_idle=self._may_pause)
        for machine in machines:
            for setup in np.unique(self._tasks.setups[machine, :, task]).tolist():
                shop.add_mode(
                    added, shop.resources[machine], int(self.times[task, machine]) + setup
                )
                self._mode_keys.append((task, machine, setup))
        return added

    def runs_on(self, job: int, machine: int) -> "IntVar":
        return self.variables.assign_vars[job, machine].present

    def constrain(self) -> None:
        self._modes = dict(zip(self._mode_keys, self.variables.mode_vars, strict=True))
        for (task, machine, setup), mode in self._modes.items():
            if (calendar := self._tasks.calendars[machine]).stops or self._may_pause:
                starts = calendar.starts(int(self.times[task, machine]) + setup)
                self._add_starts(task, mode, starts)
        self._used = [self.model.new_bool_var("") for _ in self._tasks.calendars]
        self._arcs: dict[tuple[int, int, int], IntVar] = {}
        for machine, used in enumerate(self._used):
            tasks = np.flatnonzero(self._tasks.can_take[:, machine]).tolist()
            self.model.add_max_equality(used, [0, *(self.runs_on(task, machine) for task in tasks)])
            if tasks and self._tasks.has_setups:
                self._add_circuit(machine, tasks)
        self._order_instant_tasks()

    def _order_instant_tasks(self) -> None:
        """Give turns to the tasks that may take no time, since their order decides their setups."""
        is_instant = (self._tasks.can_take & (self.times == 0)).any(axis=1) & self._tasks.has_setups
        instant = np.flatnonzero(is_instant).tolist()
        turns = self._turns = {
            task: self.model.new_int_var(0, len(instant), "") for task in instant
        }
        for task in turns.keys() - self._tasks.last_tasks:
            if task + 1 in turns:
                self.model.add(turns[task] < turns[task + 1])
        for (_, before, task), arc in self._arcs.items():
            if before in turns and task in turns:
                self.model.add(turns[before] < turns[task]).only_enforce_if(arc)

    def _add_starts(self, task: int, mode: "IntVar", starts: Starts) -> None:
        from ortools.sat.python.cp_model import Domain

        own = self.variables.task_vars[task]
        choices = [self.model.new_bool_var("") for _ in starts]
        self.model.add(sum(choices) == mode)
        for choice, (pause, ranges) in zip(choices, starts.items(), strict=True):
            domain = Domain.from_intervals(ranges)
            self.model.add_linear_expression_in_domain(own.start, domain).only_enforce_if(choice)
            self.model.add(own.idle == pause).only_enforce_if(choice)

    def _add_circuit(self, machine: int, tasks: list[int]) -> None:
        model, spans = self.model, self.variables.task_vars
        circuit = [(0, 0, ~self._used[machine])]
        for task in tasks:
            circuit.append((task + 1, task + 1, ~self.runs_on(task, machine)))
            circuit.append((task + 1, 0, model.new_bool_var("")))
            setups = self._tasks.setups[machine, :, task].tolist()
            by_setup: dict[int, list[IntVar]] = {setup: [] for setup in setups}
            for before in (NO_TASK, *(other for other in tasks if other != task)):
                arc = self._arcs[machine, before, task] = model.new_bool_var("")
                circuit.append((before + 1, task + 1, arc))
                by_setup[setups[before]].append(arc)
                if before != NO_TASK:
                    model.add(spans[before].end <= spans[task].start).only_enforce_if(arc)
            for setup, arcs in by_setup.items():
                model.add_exactly_one([~self._modes[task, machine, setup], *arcs])
        model.add_circuit(circuit)

    def objective(self) -> list[Term]:
        cost = {term: _decimal(each) for term, each in self.instance.coefficients.items()}
        step = Fraction(self._tasks.step, self.instance.scale)
        terms: list[Term] = [(cost["machines"], used) for used in self._used]
        setups = sum(setup * mode for (_, _, setup), mode in self._modes.items())
        terms.append((cost["setup"] * step, setups))
        if cost["makespan"]:
            terms.append((cost["makespan"] * step, self.bounded(self.variables.makespan_var)))
        for job, weight in enumerate(self._tasks.weights):
            terms += [(_decimal(weight) * c, term) for c, term in self._job_terms(job, cost, step)]
            overdue = Fraction(max(-self._due_dates[job], 0), self.instance.scale)
            self.fixed_cost += _decimal(weight) * cost["tardiness"] * overdue
        return terms

    def _job_terms(self, job: int, cost: dict[str, Fraction], step: Fraction) -> Iterator[Term]:
        model, route = self.model, self._tasks.routes[job]
        end = self.variables.task_vars[route[-1]].end
        for term, origin in (("completion", 0), ("flow", self._tasks.releases[route[0]])):
            if cost[term]:
                yield cost[term] * step, self.bounded(end - origin)
        if self._due_dates[job] == ticks.NO_DUE_DATE or not (
            cost["tardiness"] or cost["late_jobs"]
        ):
            return
        due, rest = divmod(max(self._due_dates[job], 0), self._tasks.step)  # See `fixed_cost`.
        tardiness = model.new_int_var(0, max(self.horizon() - due, 0), "")
        model.add_max_equality(tardiness, [0, end - due])
        if not (rest or cost["late_jobs"]):
            yield cost["tardiness"] * step, tardiness
            return
        is_late = model.new_bool_var("")
        model.add(end <= due).only_enforce_if(~is_late)
        model.add(end > due).only_enforce_if(is_late)
        yield cost["late_jobs"], is_late
        # A due date may lie within a step.
        yield cost["tardiness"] * step, tardiness - is_late
        yield cost["tardiness"] * step * (1 - Fraction(rest, self._tasks.step)), is_late

    def parameters(self) -> dict[str, int]:
        """Switch presolve and complete searches down, since with many arcs they find nothing."""
        return _FOR_MANY_ARCS if len(self._arcs) > _MANY_ARCS else {}

    def first_schedule(self, run: Run) -> Schedule:
        if self._start:
            by_time = sorted(self._start.operations, key=lambda each: (each.start, each.end))
            pairs = [(self.instance.number_of(each), each.machine) for each in by_time]
            self._first = shop_schedules.closed_up(self._tasks, pairs)
        else:
            self._first = shop_schedules.greedy(self._tasks, run)
        return shop_schedules.schedule_of(self._tasks, self._first)

    def warm_start(self, run: Run) -> None:
        """Hint the first schedule, with the solver's own values for all other variables."""
        from ortools.sat.python import cp_model

        fixed, last = self.model.clone(), [NO_TASK] * len(self._tasks.calendars)
        for task, machine, setup, start, _ in self._first:
            fixed.add(self.variables.task_vars[task].start == start)
            arc = self._arcs.get((machine, last[machine], task), True)
            fixed.add_bool_and([self._modes[task, machine, setup], arc])
            last[machine] = task
        solver = quiet_solver(run, workers=1)
        if solver.solve(fixed) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            for index, value in enumerate(solver.response_proto.solution):
                self.model.add_hint(self.model.get_int_var_from_proto_index(index), value)

    def schedule(self, value: Callable[["IntVar"], int]) -> Schedule:
        def place_in_time(pair: tuple[int, int]) -> tuple[int, int, int]:
            span, turn = self.variables.task_vars[pair[0]], self._turns.get(pair[0])
            return value(span.start), value(span.end), 0 if turn is None else value(turn)

        chosen = [key[:2] for key, mode in self._modes.items() if value(mode)]
        placed = shop_schedules.closed_up(self._tasks, sorted(chosen, key=place_in_time))
        return shop_schedules.schedule_of(self._tasks, placed)


def _decimal(number: float) -> Fraction:
    """Return the number to 15 digits, so that 1 − 0.7 is 0.3."""
    return Fraction(number if isinstance(number, int) else f"{number:.15g}")
