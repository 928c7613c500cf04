"""The parallel shop for `cp-sat`.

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
from baselines.problems.shared.cp_calendar import Calendar, Starts
from baselines.problems.shared.cp_sat import CpModel, Term, quiet_solver
from baselines.running.run import Run
from sched_env import SchedEnvError, Schedule
from sched_env.core.instance import Ints
from sched_env.problems.parallel_shop.instance import ParallelShop
from sched_env.shops.model import ticks

if TYPE_CHECKING:
    import pyjobshop
    from ortools.sat.python.cp_model import IntVar

_NO_JOB = -1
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
    job: int
    machine: int
    setup: int
    start: int
    end: int


class Model(CpModel[ParallelShop]):
    def __init__(self, instance: ParallelShop) -> None:
        times, setups = ticks.times_on(instance, instance.processing_times), _setups_of(instance)
        releases = instance.ticks(instance.release_dates or [0] * instance.num_jobs)
        cycle = ticks.cycle(instance)
        stops = [*zip(ticks.repeating_stops(instance), ticks.single_stops(instance), strict=True)]
        edges = [edge for pair in stops for listed in pair for stop in listed for edge in stop]
        step = self._step = common_divisor(cycle, np.array(edges, int), times, setups, releases)

        self._times, self._has_setups = times // step, bool(setups.any())
        self._setups = np.broadcast_to(setups // step, (instance.machines, *setups.shape[1:]))
        self._releases = (releases // step).tolist()
        self._due_dates = ticks.due_dates(instance).tolist()
        self._weights = instance.weights or [1] * instance.num_jobs
        longest = self._times + setups.max(axis=1).T // step
        self._calendars = []
        for machine, pair in enumerate(stops):
            repeating, single = ([(a // step, b // step) for a, b in listed] for listed in pair)
            lengths = longest[times[:, machine] > 0, machine].tolist()
            released, pauses = max(self._releases), instance.resumable
            calendar = Calendar(cycle // step, repeating, single, pauses, released, lengths)
            self._calendars.append(calendar)
        self._may_pause = instance.resumable and any(each.stops for each in self._calendars)
        self._require_small(setups)
        super().__init__(instance, self._times)

    def _require_small(self, setups: Ints) -> None:
        can_take = self._times > 0
        lengths = 1 + np.count_nonzero(np.diff(np.sort(setups, axis=1), axis=1), axis=1)
        modes = (lengths.T * can_take).sum(axis=0)
        arcs = (can_take.sum(axis=0) ** 2).sum() * self._has_setups
        stops = modes @ [len(calendar.stops) for calendar in self._calendars]
        _require_at_most(_MOST_ARCS, arcs, "pairs of jobs on a machine, where there are setups")
        _require_at_most(_MOST_MODES, modes.sum(), "choices of a job, a machine and a setup")
        _require_at_most(_MOST_MODE_STOPS, stops, "choices of a job, a machine, a setup and a stop")

    def horizon(self) -> int:
        return max(calendar.horizon for calendar in self._calendars)

    def add_tasks(self, shop: "pyjobshop.Model") -> None:
        self._mode_keys = []
        for job, release in enumerate(self._releases):
            can_take = np.flatnonzero(self.times[job]).tolist()
            task = shop.add_task(
                shop.add_job(release_date=release),
                latest_end=max(self._calendars[machine].horizon for machine in can_take),
                allow_idle=self._may_pause,
            )
            for machine in can_take:
                for setup in np.unique(self._setups[machine, :, job]).tolist():
                    length = int(self.times[job, machine]) + setup
                    shop.add_mode(task, shop.resources[machine], length)
                    self._mode_keys.append((job, machine, setup))

    def runs_on(self, job: int, machine: int) -> "IntVar":
        return self.variables.assign_vars[job, machine].present

    def constrain(self) -> None:
        self._modes = dict(zip(self._mode_keys, self.variables.mode_vars, strict=True))
        for (job, machine, setup), mode in self._modes.items():
            if self._calendars[machine].stops or self._may_pause:
                starts = self._calendars[machine].starts(int(self.times[job, machine]) + setup)
                self._add_starts(job, mode, starts)
        self._used = [self.model.new_bool_var("") for _ in self._calendars]
        self._arcs: dict[tuple[int, int, int], IntVar] = {}
        for machine, used in enumerate(self._used):
            jobs = np.flatnonzero(self.times[:, machine]).tolist()
            self.model.add_max_equality(used, [0, *(self.runs_on(job, machine) for job in jobs)])
            if jobs and self._has_setups:
                self._add_circuit(machine, jobs)

    def _add_starts(self, job: int, mode: "IntVar", starts: Starts) -> None:
        from ortools.sat.python.cp_model import Domain

        task = self.variables.task_vars[job]
        choices = [self.model.new_bool_var("") for _ in starts]
        self.model.add(sum(choices) == mode)
        for choice, (pause, ranges) in zip(choices, starts.items(), strict=True):
            domain = Domain.from_intervals(ranges)
            self.model.add_linear_expression_in_domain(task.start, domain).only_enforce_if(choice)
            self.model.add(task.idle == pause).only_enforce_if(choice)

    def _add_circuit(self, machine: int, jobs: list[int]) -> None:
        model, tasks = self.model, self.variables.task_vars
        circuit = [(0, 0, ~self._used[machine])]
        for job in jobs:
            circuit.append((job + 1, job + 1, ~self.runs_on(job, machine)))
            circuit.append((job + 1, 0, model.new_bool_var("")))
            setups = self._setups[machine, :, job].tolist()
            by_setup: dict[int, list[IntVar]] = {setup: [] for setup in setups}
            for before in (_NO_JOB, *(other for other in jobs if other != job)):
                arc = self._arcs[machine, before, job] = model.new_bool_var("")
                circuit.append((before + 1, job + 1, arc))
                by_setup[setups[before]].append(arc)
                if before != _NO_JOB:
                    model.add(tasks[before].end <= tasks[job].start).only_enforce_if(arc)
            for setup, arcs in by_setup.items():
                model.add_exactly_one([~self._modes[job, machine, setup], *arcs])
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
        model, end = self.model, self.variables.task_vars[job].end
        for term, origin in (("completion", 0), ("flow", self._releases[job])):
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
        self._first = self._greedy(run)
        return self._schedule_of(self._first)

    def warm_start(self, run: Run) -> None:
        """Hint the first schedule, with the solver's own values for all other variables."""
        from ortools.sat.python import cp_model

        fixed, last = self.model.clone(), [_NO_JOB] * len(self._calendars)
        for job, machine, setup, start, _ in self._first:
            fixed.add(self.variables.task_vars[job].start == start)
            arc = self._arcs.get((machine, last[machine], job), True)
            fixed.add_bool_and([self._modes[job, machine, setup], arc])
            last[machine] = job
        solver = quiet_solver(run, workers=1)
        if solver.solve(fixed) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            for index, value in enumerate(solver.response_proto.solution):
                self.model.add_hint(self.model.get_int_var_from_proto_index(index), value)

    def _greedy(self, run: Run) -> list[_Placed]:
        """Build a schedule. Each machine offers its best job, and the first to end is taken."""
        last: dict[int, _Placed] = {}
        pending, placed = set(range(len(self.times))), []
        options = {k: self._offer(k, pending, last, run) for k in range(len(self._calendars))}
        while pending:
            chosen = min(filter(None, options.values()), key=lambda each: each.end)
            placed.append(chosen)
            last[chosen.machine] = chosen
            pending.remove(chosen.job)
            for machine, option in options.items():
                if option and option.job == chosen.job:
                    options[machine] = self._offer(machine, pending, last, run)
        return placed

    def _offer(
        self, machine: int, pending: set[int], last: dict[int, _Placed], run: Run
    ) -> _Placed | None:
        """Return the job with the most weight per time that the machine works or waits for it."""
        free_at = last[machine].end if machine in last else 0
        options = (self._next(job, machine, last) for job in pending if self.times[job, machine])
        seen = itertools.islice(options, 1 if run.expired else None)  # Out of time, any will do.
        return max(seen, key=lambda new: self._weights[new.job] / (new.end - free_at), default=None)

    def _next(self, job: int, machine: int, last: dict[int, _Placed]) -> _Placed:
        before = last.get(machine, _Placed(_NO_JOB, machine, 0, 0, 0))
        setup = int(self._setups[machine, before.job, job])
        ready = max(before.end, self._releases[job])
        length = setup + int(self.times[job, machine])
        return _Placed(job, machine, setup, *self._calendars[machine].run(ready, length))

    def schedule(self, value: Callable[["IntVar"], int]) -> Schedule:
        tasks, last = self.variables.task_vars, dict[int, _Placed]()
        chosen = [key[:2] for key, mode in self._modes.items() if value(mode)]
        placed = []
        for job, machine in sorted(chosen, key=lambda pair: value(tasks[pair[0]].start)):
            last[machine] = self._next(job, machine, last)
            placed.append(last[machine])
        return self._schedule_of(placed)

    def _schedule_of(self, placed: list[_Placed]) -> Schedule:
        in_order = sorted(placed, key=lambda each: (each.start, each.machine))
        jobs, machines, _, starts, ends = np.array(in_order).T
        step = self._step
        return Schedule.from_ticks(self.instance, jobs, machines, starts * step, ends * step)


def _setups_of(instance: ParallelShop) -> Ints:
    """Return the setups by table, job before and job. The row `_NO_JOB` has the first setups."""
    jobs, tables = instance.num_jobs, instance.num_setup_tables
    _require_at_most(_MOST_SETUPS, tables * jobs**2, "setups by machine and pair of jobs")
    setups, each_job = np.zeros((tables, jobs + 1, jobs), np.int64), np.arange(jobs)
    if instance.setup_times:
        family = ticks.families(instance)
        setups[:, :jobs] = ticks.setups(instance)[:, family[:, None], family]
    # No job follows itself, so that entry must not add a length of setup.
    setups[:, _NO_JOB] = setups[:, each_job, each_job] = ticks.first_setups(instance)
    return setups


def _require_at_most(most: int, count: int, what: str) -> None:
    if count > most:
        raise SchedEnvError(
            f"cp-sat takes up to {most:,} {what}, and this instance has {count:,}; use oracle"
        )


def _decimal(number: float) -> Fraction:
    """Return the number to 15 digits, so that 1 − 0.7 is 0.3."""
    return Fraction(number if isinstance(number, int) else f"{number:.15g}")
