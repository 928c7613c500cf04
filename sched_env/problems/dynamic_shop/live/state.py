"""Putting a live shop's state into an episode, just as the environment would have it."""

from collections.abc import Mapping, Sequence

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Ints
from sched_env.core.problem import Episode
from sched_env.engine.batch import Batch
from sched_env.problems.dynamic_shop.instance import DynamicShop
from sched_env.problems.dynamic_shop.live.clock import LiveClock
from sched_env.problems.dynamic_shop.live.reading import LENGTHS, MOMENTS, PAST, Queue
from sched_env.problems.dynamic_shop.progress import PROGRESS
from sched_env.shops.checking.checker import uptime_of
from sched_env.shops.kernels.placing import NO_FAMILY
from sched_env.shops.model import ticks

Machines = Sequence[Mapping[str, int]]

_LARGE_CLOCK = 1_000_000
"""Past this reading, float32 observations would blur the times, so they count from a later zero."""


class LiveState:
    """It writes into the one episode of a batch. The shop's only job stands in for the queue."""

    def __init__(self, shop: DynamicShop, batch: Batch) -> None:
        self._shop, self._batch = shop, batch
        self._blank = batch.staged([shop])
        self._single_stops = {x: self._blank[x].copy() for x in ("single_from", "single_to")}
        families = shop.num_families or 1
        self._setups = np.zeros((shop.num_setup_tables, families + 1, families), np.int64)
        """By table, the family that a machine is set up for (NO_FAMILY last), and the job's."""
        self._setups[:, :-1] = ticks.setups(shop)
        self._setups[:, -1] = shop.ticks(shop.first_setup_times or 0)
        self._uptimes = [uptime_of(shop.revealed, machine) for machine in range(shop.machines)]

    def require_up(self, machine: int, clock: LiveClock) -> None:
        if self._uptimes[machine].longest_stretch() == 0:
            raise SchedEnvError(f"machine {machine} never works, since its stops fill the cycle")
        if stop := self._uptimes[machine].stop_met(clock.now, clock.now + 1):
            raise SchedEnvError(
                f"machine {machine} is in a planned stop until {clock.shown(stop[1])}"
            )

    def write(self, now: int, asking: int, queue: Queue, machines: Machines) -> Ints:
        """Return the numbers of the jobs in the episode's queue, which is in order of arrival."""
        zero = self._zero(now, queue, machines)
        for name, edges in self._single_stops.items():
            if edges.size:
                self._blank[name][:] = np.maximum(edges - min(zero, fields.MAX_TICK_SUM), 0)
        self._batch.reset(given=(np.zeros(1, int), self._blank))
        episode = self._batch.episodes[0]
        for name in PROGRESS:
            episode[name] = 0
        episode["now"], episode["asking"] = now - zero, asking
        for number, machine in enumerate(machines):
            self._write_machine(episode, number, machine, now, zero)
        set_up_for = [machine.get("family", NO_FAMILY) for machine in machines]
        return self._write_queue(episode, queue, set_up_for, zero)

    def _zero(self, now: int, queue: Queue, machines: Machines) -> int:
        """Return the tick from which the episode counts its time, which is a cycle's start."""
        earliest = min(
            *queue.release_dates, now, *(x[key] for x in machines for key in PAST if key in x)
        )
        if earliest >= 0 and now <= _LARGE_CLOCK * self._shop.scale:
            return 0
        if now - earliest > fields.MAX_TICKS:
            raise SchedEnvError(
                "a job or a machine has waited so long that the times would overflow"
            )
        return earliest - earliest % (ticks.cycle(self._shop) or 1)

    def _write_machine(
        self, episode: Episode, number: int, machine: Mapping[str, int], now: int, zero: int
    ) -> None:
        for key in machine.keys() & {*LENGTHS, "waits"}:
            episode[key][number] = machine[key]
        for key in machine.keys() & MOMENTS:
            episode[key][number] = min(max(machine[key] - zero, 0), fields.MAX_TICKS)
        family = machine.get("family", NO_FAMILY)
        # Without setups between jobs, an episode has one family.
        episode["set_up_for"][number] = family if self._shop.setup_times else min(family, 0)
        episode["busy"][number], episode["broken"][number] = (key in machine for key in PAST)
        if "busy_since" in machine and "work_done" not in machine:
            end = max(machine.get("broken_since", now), start := machine["busy_since"])
            episode["work_done"][number] = self._uptimes[number].between(start, end)

    def _write_queue(
        self, episode: Episode, queue: Queue, set_up_for: Sequence[int], zero: int
    ) -> Ints:
        release_dates, due_dates = _from(zero, queue.release_dates), _from(zero, queue.due_dates)
        jobs = np.argsort(release_dates, kind="stable")[: self._batch.queue_size]
        listed, families = queue.listed_times[jobs], np.array(queue.families)[jobs]
        tables = np.minimum(range(len(set_up_for)), len(self._setups) - 1)
        columns = {
            "processing_time": np.where(listed > 0, listed, listed.max()).min(axis=1),
            "weight": np.array(queue.weights)[jobs],
            "release_date": release_dates[jobs],
            "due_date": due_dates[jobs],
            "family": families * bool(self._shop.setup_times),
            "time_on": queue.times_on[jobs],
            "setup_on": self._setups[tables, set_up_for][:, families].T,
        }
        for name, values in columns.items():
            episode[f"queue_{name}"][tuple(map(slice, values.shape))] = values
        episode["queue_length"], episode["num_beyond"] = len(jobs), len(release_dates) - len(jobs)
        return jobs


def _from(zero: int, moments: Sequence[int | None]) -> np.ndarray:
    """Return the moments as ticks after `zero`. None stands for a due date that never comes."""
    times = np.array([None if moment is None else moment - zero for moment in moments], float)
    return np.nan_to_num(times.clip(-fields.MAX_TICKS, fields.MAX_TICKS), nan=ticks.NO_DUE_DATE)
