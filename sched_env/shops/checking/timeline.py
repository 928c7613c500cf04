"""A shop's time for tables and charts: its setups, its stops, and when a piece of work ends."""

import bisect
import functools
from collections.abc import Sequence

from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Flags, Ints
from sched_env.core.schedule import Operation, Stop, operation_in, operation_name
from sched_env.core.timeline import Entry, Timing
from sched_env.shops.checking.checker import runs_of, uptime_of
from sched_env.shops.model import ticks
from sched_env.shops.model.routes import RoutedShop
from sched_env.shops.model.shop import Shop

_LATEST = 2**62


class ShopTimeline:
    """The `Timeline` of a shop in which all is known. Inside it, times are ticks."""

    def __init__(self, shop: Shop) -> None:
        self.shop, self.scale = shop, shop.scale
        self.uptime = functools.cache(functools.partial(uptime_of, shop))
        self._repeating, self._single = ticks.repeating_stops(shop), ticks.single_stops(shop)

    @functools.cached_property
    def _times_and_eligibility(self) -> tuple[Ints, Flags]:
        """They go by operation, and then by machine or, with routes, by alternative."""
        if isinstance(self.shop, RoutedShop):
            return self.shop.alternatives[1:]
        return ticks.times_and_eligibility(self.shop, vars(self.shop)["processing_times"])

    def time_of(self, operation: Operation) -> int | None:
        """Return the operation's time on its machine, or None if the machine cannot take it."""
        times, can_take = self._times_and_eligibility
        column = operation.machine
        if isinstance(self.shop, RoutedShop):
            machines = [machine for machine, _ in self.shop.choices_of(operation)]
            if operation.machine not in machines:
                return None
            column = machines.index(operation.machine)
        place = self.shop.number_of(operation), column
        return int(times[place]) if can_take[place] else None

    def timings(self, operations: Sequence[Operation]) -> list[Timing]:
        found = {}
        for operation, start, end, setup in runs_of(self.shop, operations):
            setup_end = min(self.end_of_work(operation.machine, start, setup), end)
            paused = end - start - self.uptime(operation.machine).between(start, end)
            timing = Timing(operation, self._time(setup), self._time(setup_end))
            found[operation] = timing._replace(paused=self._time(paused))
        return [found[operation] for operation in operations]

    def stops(self, machine: int, start: float, end: float, most: int) -> list[Stop]:
        first, last = round(start * self.scale), round(end * self.scale)
        found = self.cut("stop", machine, self._single[machine], start, end)
        if not (windows := self._repeating[machine]):
            return found
        cycle = ticks.cycle(self.shop)
        if (last - first) // cycle * len(windows) > most:
            return [Stop("frequent stops", machine, start, end), *found]
        repeated: ticks.TickWindows = []
        for offset in range(first - first % cycle, last + 1, cycle):
            for begins, ends in windows:
                joins = repeated and repeated[-1][1] == offset + begins
                repeated.append((repeated.pop()[0] if joins else offset + begins, offset + ends))
        kind = "off shift" if self.shop.begin else "maintenance"
        return self.cut(kind, machine, repeated, start, end) + found

    def cut(
        self, kind: str, machine: int, windows: ticks.TickWindows, start: float, end: float
    ) -> list[Stop]:
        spans = ((max(a / self.scale, start), min(b / self.scale, end)) for a, b in windows)
        return [Stop(kind, machine, a, b) for a, b in spans if a < b]

    def operations(self, plan: Sequence[Entry]) -> list[Operation]:
        shop, found = self.shop, []
        free_at, ready_at = dict[int, int](), dict[int, int]()
        # The number of its row stands in for each end, and for a start that is missing.
        listed = [
            operation_in(shop, job, machine, row if start is None else start, row, *step)
            for row, (job, machine, start, *step) in enumerate(plan)
        ]
        for operation, start, _, setup in sorted(runs_of(shop, listed), key=lambda run: run.end):
            job, machine = operation.job, operation.machine
            if (time := self.time_of(operation)) is None:
                name = operation_name(shop, operation)
                raise SchedEnvError(f"machine {shop.machine_name(machine)} cannot take {name}")
            if plan[int(operation.end)][2] is None:
                release = round(shop.release_dates[job] * self.scale) if shop.release_dates else 0
                ready = max(ready_at.get(job, release), free_at.get(machine, 0))
                start = self._first_fit(machine, ready, 1 if shop.pauses else setup + time)
            free_at[machine] = ready_at[job] = end = self.end_of_work(machine, start, setup + time)
            found.append(operation._replace(start=self._time(start), end=self._time(end)))
        return found

    def end_of_work(self, machine: int, start: int, length: int) -> int:
        uptime = self.uptime(machine)
        if not self.shop.pauses or uptime.between(start, start + length) == length:
            return start + length
        reach = length
        while reach < _LATEST and uptime.between(start, start + reach) < length:
            reach *= 4
        ends = range(start, start + min(reach, _LATEST))
        return start + bisect.bisect_left(ends, length, key=lambda t: uptime.between(start, t))

    def _first_fit(self, machine: int, time: int, length: int) -> int:
        while stop := self.uptime(machine).stop_met(time, time + length):
            time = stop[1]
        return time

    def _time(self, count: int) -> float:
        return count / self.scale if count % self.scale else count // self.scale
