"""Putting a live shop's state into an episode, just as the environment would have it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Flags, Ints
from sched_env.core.problem import Episode
from sched_env.engine.batch import Batch
from sched_env.shops.checking.checker import uptime_of
from sched_env.shops.kernels.placing import NO_FAMILY
from sched_env.shops.live.clock import LiveClock
from sched_env.shops.live.jobs import Record
from sched_env.shops.live.machines import LENGTHS, MACHINE_KEYS, MOMENTS, PAST
from sched_env.shops.model import ticks
from sched_env.shops.model.scenario import Scenario

Machines = Sequence[Mapping[str, int]]

_LARGE_CLOCK = 1_000_000
"""Past this reading, float32 observations would blur the times, so they count from a later zero."""


class Situation(NamedTuple):
    """What a user gives for one decision."""

    clock: LiveClock
    asking: int
    queue: Sequence[Record]
    machines: Sequence[Record]
    states: Machines
    """The machines once they are read."""


class Offers(NamedTuple):
    """The episode's queue, by place. Times are ticks on the asking machine."""

    jobs: Ints
    """The jobs' numbers in the user's queue."""
    can_take: Flags
    times: Ints
    setups: Ints


class LiveState(ABC):
    """It writes into the one episode of a batch, whose shop has one job that only stands in."""

    job_keys: ClassVar[tuple[str, ...]]
    machine_keys: ClassVar[tuple[str, ...]] = MACHINE_KEYS

    def __init__(self, shop: Scenario, batch: Batch) -> None:
        self._shop, self._batch = shop, batch
        self._blank = batch.staged([shop])
        self._single_stops = {x: self._blank[x].copy() for x in ("single_from", "single_to")}
        families = shop.num_families or 1
        self._setups = np.zeros((shop.num_setup_tables, families + 1, families), np.int64)
        """By table, the family that a machine is set up for (NO_FAMILY last), and the job's."""
        self._setups[:, :-1] = ticks.setups(shop)
        self._setups[:, -1] = shop.ticks(shop.first_setup_times or 0)
        self._uptimes = [uptime_of(shop.revealed, machine) for machine in range(shop.machines)]

    @staticmethod
    @abstractmethod
    def shop_of(facts: Record) -> Scenario:
        """Return the fixed facts, validated, with one job that stands in for the real ones."""

    @abstractmethod
    def write(self, situation: Situation) -> Offers:
        """Put the shop into the episode. At least one job waits."""

    def started(self, job: Record) -> dict[str, object]:
        """Return what a machine's entry says of the job that it has started."""
        return {"family": 0 if job.get("family") is None else job["family"]}

    def _require_up(self, machine: int, clock: LiveClock) -> None:
        if self._uptimes[machine].longest_stretch() == 0:
            raise SchedEnvError(f"machine {machine} never works, since its stops fill the cycle")
        if stop := self._uptimes[machine].stop_met(clock.now, clock.now + 1):
            raise SchedEnvError(
                f"machine {machine} is in a planned stop until {clock.shown(stop[1])}"
            )

    def _begin(self, situation: Situation, release_dates: Sequence[int]) -> tuple[Episode, int]:
        """Return the episode with its machines and no jobs, and the tick that it counts from."""
        now, machines = situation.clock.now, situation.states
        self._require_up(situation.asking, situation.clock)
        zero = self._zero(now, release_dates, machines)
        for name, edges in self._single_stops.items():
            if edges.size:
                self._blank[name][:] = np.maximum(edges - min(zero, fields.MAX_TICK_SUM), 0)
        self._batch.reset(given=(np.zeros(1, int), self._blank))
        episode = self._batch.episodes[0]
        for name in self._batch.dynamics.progress:
            episode[name] = 0
        episode["now"], episode["asking"] = now - zero, situation.asking
        for number, machine in enumerate(machines):
            self._write_machine(episode, number, machine, now, zero)
        return episode, zero

    def _zero(self, now: int, release_dates: Sequence[int], machines: Machines) -> int:
        """Return the tick from which the episode counts its time, which is a cycle's start."""
        earliest = min(*release_dates, now, *(x[key] for x in machines for key in PAST if key in x))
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


def counted_from(zero: int, moments: Sequence[int | None]) -> np.ndarray:
    """Return the moments as ticks after `zero`. None stands for a due date that never comes."""
    times = np.array([None if moment is None else moment - zero for moment in moments], float)
    return np.nan_to_num(times.clip(-fields.MAX_TICKS, fields.MAX_TICKS), nan=ticks.NO_DUE_DATE)
