"""The parallel shop and the job shop for `cp-sat`.

PyJobShop's own setups lie between tasks, where they may come before a release date or within a
stop. Here a task includes its setup: it has a mode for each machine and length of setup, and a
circuit on each machine picks the mode. A pause over stops is a task's idle time, since PyJobShop is
slow to state its own breaks. Times are divided by their greatest common divisor.
"""

import itertools
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from baselines.problems.shared.bounds import common_divisor
from baselines.problems.shared.cp_calendar import Calendar, Starts, Window, time_to_do
from baselines.problems.shared.cp_sat import CpModel, Term, quiet_solver
from baselines.running.run import Run
from sched_env import SchedEnvError, Schedule
from sched_env.core.instance import Flags, Ints
from sched_env.shops.model import ticks
from sched_env.shops.model.routes import RoutedShop
from sched_env.shops.model.shop import Shop

if TYPE_CHECKING:
    import pyjobshop
    from ortools.sat.python.cp_model import IntVar

_NONE = -1
_MOST_ARCS = 150_000
_MOST_MODES = 25_000
_MOST_MODE_STOPS = 2_000_000
_MOST_SETUPS = 25_000_000
_MANY_ARCS = 1_000
_FOR_MANY_ARCS = {
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
    "num_workers": 4,
    "num_full_subsolvers": 1,
    "use_feasibility_jump": False,
}


class _Placed(NamedTuple):
    task: int
    machine: int
    setup: int
    start: int
    end: int


class _Floor:
    """A schedule that is being built, with each task last on its machine."""

    def __init__(self, releases: dict[int, int]) -> None:
        self.placed: list[_Placed] = []
        self.last: dict[int, _Placed] = {}
        self.ready_at = dict(releases)
        """The tasks that are next in their jobs, and when they can start."""

    def put(self, new: _Placed, has_next_step: bool) -> None:
        self.placed.append(new)
        self.last[new.machine] = new
        del self.ready_at[new.task]
        if has_next_step:
            self.ready_at[new.task + 1] = new.end


class Model(CpModel[Shop]):
    """A task is an operation. If the solver is to `start` from a schedule, that is its hint."""

    def __init__(self, instance: Shop, start: Schedule | None = None) -> None:
        setups, (times, self._can_take) = _setups_of(instance), _times_of(instance)
        releases = instance.ticks(instance.release_dates or [0] * instance.num_jobs)
        cycle = ticks.cycle(instance)
        stops = [*zip(ticks.repeating_stops(instance), ticks.single_stops(instance), strict=True)]
        edges = [edge for pair in stops for listed in pair for stop in listed for edge in stop]
        step = common_divisor(cycle, np.array(edges, int), times, setups, releases) or 1

        self._start, self._step = start, step
        self._times, self._has_setups = times // step, bool(setups.any())
        self._setups = np.broadcast_to(setups // step, (instance.machines, *setups.shape[1:]))
        self._routes = [range(*pair) for pair in itertools.pairwise(instance.first_operations)]
        self._last_tasks = {route[-1] for route in self._routes}
        self._releases = dict(
            zip(instance.first_operations, (releases // step).tolist(), strict=False)
        )
        self._due_dates = ticks.due_dates(instance).tolist()
        self._weights = instance.weights or [1] * instance.num_jobs
        self._jobs = [job for job, route in enumerate(self._routes) for _ in route]
        in_steps = [[[(a // step, b // step) for a, b in each] for each in pair] for pair in stops]
        longest = self._times + setups.max(axis=1).T // step
        self._calendars = self._calendars_of(instance, cycle // step, in_steps, longest)
        self._may_pause = instance.pauses and any(each.stops for each in self._calendars)
        self._require_small(setups)
        super().__init__(instance, self._times)

    def _calendars_of(
        self, instance: Shop, cycle: int, stops: list[list[list[Window]]], longest: Ints
    ) -> list[Calendar]:
        def span(machine: int, lengths: list[int]) -> int:
            return time_to_do(lengths, cycle, stops[machine][0], instance.pauses)

        released = max(self._releases.values())
        fixed = [max([released, *(end for _, end in single)]) for _, single in stops]
        own = [longest[can_take, m].tolist() for m, can_take in enumerate(self._can_take.T)]
        horizons = [fixed[m] + span(m, lengths) for m, lengths in enumerate(own)]
        if instance.has_routes:  # At worst, each task waits for the one before it.
            choices = zip(longest.tolist(), map(np.flatnonzero, self._can_take), strict=True)
            spans = (max(span(m, [row[m]]) for m in machines.tolist()) for row, machines in choices)
            horizons = [max(fixed) + sum(spans) + 1] * len(stops)
        return [
            Calendar(cycle, repeating if lengths else [], single, instance.pauses, horizon)
            for (repeating, single), lengths, horizon in zip(stops, own, horizons, strict=True)
        ]

    def _require_small(self, setups: Ints) -> None:
        lengths = 1 + np.count_nonzero(np.diff(np.sort(setups, axis=1), axis=1), axis=1)
        modes = (lengths.T * self._can_take).sum(axis=0)
        arcs = (self._can_take.sum(axis=0) ** 2).sum() * self._has_setups
        stops = modes @ [len(calendar.stops) for calendar in self._calendars]
        _require_at_most(
            _MOST_ARCS, arcs, "pairs of operations on a machine, where there are setups"
        )
        _require_at_most(_MOST_MODES, modes.sum(), "choices of an operation, a machine and a setup")
        _require_at_most(
            _MOST_MODE_STOPS, stops, "choices of an operation, a machine, a setup and a stop"
        )

    def horizon(self) -> int:
        return max(calendar.horizon for calendar in self._calendars)

    def add_tasks(self, shop: "pyjobshop.Model") -> None:
        self._mode_keys: list[tuple[int, int, int]] = []
        for route in self._routes:
            job = shop.add_job(release_date=self._releases[route[0]])
            for pair in itertools.pairwise([self._add_task(shop, job, task) for task in route]):
                shop.add_end_before_start(*pair)

    def _add_task(
        self, shop: "pyjobshop.Model", job: "pyjobshop.Job", task: int
    ) -> "pyjobshop.Task":
        machines = np.flatnonzero(self._can_take[task]).tolist()
        horizon = max(self._calendars[machine].horizon for machine in machines)
        added = shop.add_task(job, latest_end=horizon, allow_idle=self._may_pause)
        for machine in machines:
            for setup in np.unique(self._setups[machine, :, task]).tolist():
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
            if self._calendars[machine].stops or self._may_pause:
                starts = self._calendars[machine].starts(int(self.times[task, machine]) + setup)
                self._add_starts(task, mode, starts)
        self._used = [self.model.new_bool_var("") for _ in self._calendars]
        self._arcs: dict[tuple[int, int, int], IntVar] = {}
        for machine, used in enumerate(self._used):
            tasks = np.flatnonzero(self._can_take[:, machine]).tolist()
            self.model.add_max_equality(used, [0, *(self.runs_on(task, machine) for task in tasks)])
            if tasks and self._has_setups:
                self._add_circuit(machine, tasks)
        self._order_instant_tasks()

    def _order_instant_tasks(self) -> None:
        """Give turns to the tasks that may take no time, since their order decides their setups."""
        is_instant = (self._can_take & (self.times == 0)).any(axis=1) & self._has_setups
        instant = np.flatnonzero(is_instant).tolist()
        turns = self._turns = {
            task: self.model.new_int_var(0, len(instant), "") for task in instant
        }
        for task in turns.keys() - self._last_tasks:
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
            setups = self._setups[machine, :, task].tolist()
            by_setup: dict[int, list[IntVar]] = {setup: [] for setup in setups}
            for before in (_NONE, *(other for other in tasks if other != task)):
                arc = self._arcs[machine, before, task] = model.new_bool_var("")
                circuit.append((before + 1, task + 1, arc))
                by_setup[setups[before]].append(arc)
                if before != _NONE:
                    model.add(spans[before].end <= spans[task].start).only_enforce_if(arc)
            for setup, arcs in by_setup.items():
                model.add_exactly_one([~self._modes[task, machine, setup], *arcs])
        model.add_circuit(circuit)

    def objective(self) -> list[Term]:
        cost = {term: _decimal(each) for term, each in self.instance.coefficients.items()}
        step = Fraction(self._step, self.instance.scale)
        terms: list[Term] = [(cost["machines"], used) for used in self._used]
        setups = sum(setup * mode for (_, _, setup), mode in self._modes.items())
        terms.append((cost["setup"] * step, setups))
        if cost["makespan"]:
            terms.append((cost["makespan"] * step, self.bounded(self.variables.makespan_var)))
        for job, weight in enumerate(self._weights):
            terms += [(_decimal(weight) * c, term) for c, term in self._job_terms(job, cost, step)]
            overdue = Fraction(max(-self._due_dates[job], 0), self.instance.scale)
            self.fixed_cost += _decimal(weight) * cost["tardiness"] * overdue
        return terms

    def _job_terms(self, job: int, cost: dict[str, Fraction], step: Fraction) -> Iterator[Term]:
        model, route = self.model, self._routes[job]
        end = self.variables.task_vars[route[-1]].end
        for term, origin in (("completion", 0), ("flow", self._releases[route[0]])):
            if cost[term]:
                yield cost[term] * step, self.bounded(end - origin)
        if self._due_dates[job] == ticks.NO_DUE_DATE or not (
            cost["tardiness"] or cost["late_jobs"]
        ):
            return
        due, rest = divmod(max(self._due_dates[job], 0), self._step)  # See `fixed_cost`.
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
        yield cost["tardiness"] * step * (1 - Fraction(rest, self._step)), is_late

    def parameters(self) -> dict[str, int]:
        """Switch presolve and complete searches down, since with many arcs they find nothing."""
        return _FOR_MANY_ARCS if len(self._arcs) > _MANY_ARCS else {}

    def first_schedule(self, run: Run) -> Schedule:
        if self._start:
            by_time = sorted(self._start.operations, key=lambda each: (each.start, each.end))
            pairs = [(self.instance.number_of(each), each.machine) for each in by_time]
            self._first = self._closed_up_in_order(pairs)
        else:
            self._first = self._greedy(run)
        return self._schedule_of(self._first)

    def warm_start(self, run: Run) -> None:
        """Hint the first schedule, with the solver's own values for all other variables."""
        from ortools.sat.python import cp_model

        fixed, last = self.model.clone(), [_NONE] * len(self._calendars)
        for task, machine, setup, start, _ in self._first:
            fixed.add(self.variables.task_vars[task].start == start)
            arc = self._arcs.get((machine, last[machine], task), True)
            fixed.add_bool_and([self._modes[task, machine, setup], arc])
            last[machine] = task
        solver = quiet_solver(run, workers=1)
        if solver.solve(fixed) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            for index, value in enumerate(solver.response_proto.solution):
                self.model.add_hint(self.model.get_int_var_from_proto_index(index), value)

    def _greedy(self, run: Run) -> list[_Placed]:
        """Build a schedule. Each machine offers its best task, and the first to end is taken."""
        floor = _Floor(self._releases)
        offers = {m: self._offer(m, floor, run) for m in range(len(self._calendars))}
        while floor.ready_at:
            chosen = min(filter(None, offers.values()), key=lambda each: each.end)
            floor.put(chosen, has_next := chosen.task not in self._last_tasks)
            for machine, offer in offers.items():
                is_taken = offer and offer.task == chosen.task
                if is_taken or (has_next and self._can_take[chosen.task + 1, machine]):
                    offers[machine] = self._offer(machine, floor, run)
        return floor.placed

    def _offer(self, machine: int, floor: _Floor, run: Run) -> _Placed | None:
        """Return the task with the most weight per time that the machine works or waits for it."""

        def worth(new: _Placed) -> float:
            return self._weights[self._jobs[new.task]] / max(new.end - free_at, 1)

        free_at = floor.last[machine].end if machine in floor.last else 0
        tasks = (task for task in floor.ready_at if self._can_take[task, machine])
        seen = itertools.islice(tasks, 1 if run.expired else None)  # Out of time, any will do.
        return max((self._next(task, machine, floor) for task in seen), key=worth, default=None)

    def _next(self, task: int, machine: int, floor: _Floor) -> _Placed:
        before = floor.last.get(machine, _Placed(_NONE, machine, 0, 0, 0))
        setup = int(self._setups[machine, before.task, task])
        ready, length = (
            max(before.end, floor.ready_at[task]),
            setup + int(self.times[task, machine]),
        )
        return _Placed(task, machine, setup, *self._calendars[machine].run(ready, length))

    def schedule(self, value: Callable[["IntVar"], int]) -> Schedule:
        def place_in_time(pair: tuple[int, int]) -> tuple[int, int, int]:
            span, turn = self.variables.task_vars[pair[0]], self._turns.get(pair[0])
            return value(span.start), value(span.end), 0 if turn is None else value(turn)

        chosen = [key[:2] for key, mode in self._modes.items() if value(mode)]
        return self._schedule_of(self._closed_up_in_order(sorted(chosen, key=place_in_time)))

    def _closed_up_in_order(self, tasks_and_machines: list[tuple[int, int]]) -> list[_Placed]:
        floor = _Floor(self._releases)
        for task, machine in tasks_and_machines:
            floor.put(self._next(task, machine, floor), task not in self._last_tasks)
        return floor.placed

    def _schedule_of(self, placed: list[_Placed]) -> Schedule:
        tasks, machines, _, starts, ends = np.array(placed).T
        # With routes, ties stay in the order of placing, which tasks of no time need.
        order = np.lexsort((machines * (not self.instance.has_routes), starts))
        jobs = np.array(self._jobs)[tasks[order]]
        steps = tasks[order] - np.array(self.instance.first_operations)[jobs]
        times = starts[order] * self._step, ends[order] * self._step
        return Schedule.from_ticks(self.instance, jobs, machines[order], *times, steps=steps)


def _times_of(instance: Shop) -> tuple[Ints, Flags]:
    """Return each task's time on each machine, and whether the machine can take it."""
    if not isinstance(instance, RoutedShop):
        times = ticks.times_on(instance, vars(instance)["processing_times"])
        return times, times > 0
    machines, listed, can_take = instance.alternatives
    pairs = can_take.nonzero()[0], machines[can_take]
    times = np.full((instance.num_operations, instance.machines), -1)
    times[pairs] = listed[can_take]
    return times.clip(0), times >= 0


def _setups_of(instance: Shop) -> Ints:
    """Return the setups by table, task before and task. The row `_NONE` has the first setups."""
    tasks, tables = instance.num_operations, instance.num_setup_tables
    _require_at_most(_MOST_SETUPS, tables * tasks**2, "setups by machine and pair of operations")
    setups, each = np.zeros((tables, tasks + 1, tasks), np.int64), np.arange(tasks)
    if instance.setup_times:
        family = ticks.families(instance)
        setups[:, :tasks] = ticks.setups(instance)[:, family[:, None], family]
    # No task follows itself, so that entry must not add a length of setup.
    setups[:, _NONE] = setups[:, each, each] = ticks.first_setups(instance)
    return setups


def _require_at_most(most: int, count: int, what: str) -> None:
    if count > most:
        raise SchedEnvError(
            f"cp-sat takes up to {most:,} {what}, and this instance has {count:,}; use oracle"
        )


def _decimal(number: float) -> Fraction:
    """Return the number to 15 digits, so that 1 − 0.7 is 0.3."""
    return Fraction(number if isinstance(number, int) else f"{number:.15g}")
