"""A shop as tasks for `cp-sat`. A task is an operation, and times are divided by their gcd."""

import itertools

import numpy as np

from baselines.problems.shared.bounds import common_divisor
from baselines.problems.shared.cp.calendar import Calendar, Window, time_to_do
from sched_env import SchedEnvError
from sched_env.core.instance import Flags, Ints
from sched_env.shops.model import ticks
from sched_env.shops.model.routes import RoutedShop
from sched_env.shops.model.shop import Shop

NO_TASK = -1
_MOST_ARCS = 150_000
_MOST_MODES = 25_000
_MOST_MODE_STOPS = 2_000_000
_MOST_SETUPS = 25_000_000


class Tasks:
    """The shop's times and calendars, in units of `step` ticks. A shop too large is refused."""

    def __init__(self, instance: Shop) -> None:
        setups, (times, self.can_take) = _setups_of(instance), _times_of(instance)
        releases = instance.ticks(instance.release_dates or [0] * instance.num_jobs)
        cycle = ticks.cycle(instance)
        stops = [*zip(ticks.repeating_stops(instance), ticks.single_stops(instance), strict=True)]
        edges = [edge for pair in stops for listed in pair for stop in listed for edge in stop]
        step = common_divisor(cycle, np.array(edges, int), times, setups, releases) or 1

        self.instance, self.step = instance, step
        self.times, self.has_setups = times // step, bool(setups.any())
        self.setups = np.broadcast_to(setups // step, (instance.machines, *setups.shape[1:]))
        """By machine, task before and task. The row `NO_TASK` has the first setups."""
        self.routes = [range(*pair) for pair in itertools.pairwise(instance.first_operations)]
        self.jobs = [job for job, route in enumerate(self.routes) for _ in route]
        self.last_tasks = {route[-1] for route in self.routes}
        firsts = instance.first_operations[:-1]
        self.releases = dict(zip(firsts, (releases // step).tolist(), strict=True))
        """By each job's first task."""
        self.weights = instance.weights or [1] * instance.num_jobs

        in_steps = [[[(a // step, b // step) for a, b in each] for each in pair] for pair in stops]
        longest = self.times + setups.max(axis=1).T // step
        self.calendars = self._calendars(cycle // step, in_steps, longest)
        self._require_small(setups)

    def _calendars(
        self, cycle: int, stops: list[list[list[Window]]], longest: Ints
    ) -> list[Calendar]:
        pauses = self.instance.pauses

        def span(machine: int, lengths: list[int]) -> int:
            return time_to_do(lengths, cycle, stops[machine][0], pauses)

        released = max(self.releases.values())
        fixed = [max([released, *(end for _, end in single)]) for _, single in stops]
        own = [longest[can_take, m].tolist() for m, can_take in enumerate(self.can_take.T)]
        horizons = [fixed[m] + span(m, lengths) for m, lengths in enumerate(own)]
        if self.instance.has_routes:  # At worst, each task waits for the one before it.
            choices = zip(longest.tolist(), map(np.flatnonzero, self.can_take), strict=True)
            spans = (max(span(m, [row[m]]) for m in machines.tolist()) for row, machines in choices)
            horizons = [max(fixed) + sum(spans) + 1] * len(stops)
        return [
            Calendar(cycle, repeating if lengths else [], single, pauses, horizon)
            for (repeating, single), lengths, horizon in zip(stops, own, horizons, strict=True)
        ]

    def _require_small(self, setups: Ints) -> None:
        lengths = 1 + np.count_nonzero(np.diff(np.sort(setups, axis=1), axis=1), axis=1)
        modes = (lengths.T * self.can_take).sum(axis=0)
        arcs = (self.can_take.sum(axis=0) ** 2).sum() * self.has_setups
        stops = modes @ [len(calendar.stops) for calendar in self.calendars]
        _require_at_most(
            _MOST_ARCS, arcs, "pairs of operations on a machine, where there are setups"
        )
        _require_at_most(_MOST_MODES, modes.sum(), "choices of an operation, a machine and a setup")
        _require_at_most(
            _MOST_MODE_STOPS, stops, "choices of an operation, a machine, a setup and a stop"
        )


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
    """Return the setups by table, task before and task. The row `NO_TASK` has the first setups."""
    tasks, tables = instance.num_operations, instance.num_setup_tables
    _require_at_most(_MOST_SETUPS, tables * tasks**2, "setups by machine and pair of operations")
    setups, each = np.zeros((tables, tasks + 1, tasks), np.int64), np.arange(tasks)
    if instance.setup_times:
        family = ticks.families(instance)
        setups[:, :tasks] = ticks.setups(instance)[:, family[:, None], family]
    # No task follows itself, so that entry must not add a length of setup.
    setups[:, NO_TASK] = setups[:, each, each] = ticks.first_setups(instance)
    return setups


def _require_at_most(most: int, count: int, what: str) -> None:
    if count > most:
        raise SchedEnvError(
            f"cp-sat takes up to {most:,} {what}, and this instance has {count:,}; use oracle"
        )
