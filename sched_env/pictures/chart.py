"""What a Gantt chart shows, whatever draws it."""

import bisect
from collections.abc import Iterable
from typing import NamedTuple

from sched_env.core.clock import Clock
from sched_env.core.registry import problem_of
from sched_env.core.schedule import Operation, Schedule, Stop
from sched_env.core.timeline import Timing

FREQUENT = "frequent stops"
_MOST_STOPS = 30_000
"""That repeat, on all machines together."""


class Chart(NamedTuple):
    machines: int
    start: float
    end: float
    logarithmic: bool
    """Whether times grow so fast that a linear axis would hide the early jobs."""
    stops: list[Stop]
    late_from: dict[int, float]
    """The late jobs' due dates."""
    clock: Clock
    timings: dict[Operation, Timing] | None
    """Of a shop's operations."""

    @classmethod
    def of(cls, schedule: Schedule, resolution: int) -> "Chart":
        """`resolution` is how many stops of a machine could be told apart."""
        instance, problem = schedule.instance, problem_of(schedule.instance)
        start = getattr(instance, "start_time", 0)
        end = schedule.makespan if schedule.makespan > start else 2 * start or 1
        stops, timings = problem.stops(instance, schedule), None
        if problem.timeline:
            timeline, machines = problem.timeline(instance), instance.num_machines
            timings = {each.operation: each for each in timeline.timings(schedule.operations)}
            most = min(resolution, _MOST_STOPS // machines)
            # Only up to the last end: in a partial schedule, what lies beyond is not known yet.
            for machine in range(machines):
                found = timeline.stops(machine, start, schedule.makespan, most)
                stops += _joined(found, (end - start) / resolution / 8)
        due = getattr(instance, "due_dates", None)
        late = [op.job for op in schedule.operations if due and op.end > due[op.job]]
        clock = Clock.of(instance)
        return cls(
            instance.num_machines,
            start,
            end,
            start > 0 and end > 20 * start,
            [stop for stop in stops if stop.start <= end],
            {job: due[job] for job in late} if due else {},
            clock if clock.reaches(end) else clock._replace(begin=None),
            timings,
        )

    def worked(self, operations: Iterable[Operation]) -> dict[Operation, list[Operation]]:
        """Each operation's pieces between the stops that it pauses over. There is at least one."""
        if self.timings is None:
            return {operation: [operation] for operation in operations}
        stops: list[list[Stop]] = [[] for _ in range(self.machines)]
        for stop in _joined(s._replace(kind="") for s in self.stops if s.kind != FREQUENT):
            stops[stop.machine].append(stop)
        found = {}
        for operation in operations:
            own, time, pieces = stops[operation.machine], operation.start, []
            at = bisect.bisect_right(own, time, key=lambda stop: stop.end)
            while at < len(own) and own[at].start < operation.end:
                pieces.append(operation._replace(start=time, end=own[at].start))
                time, at = own[at].end, at + 1
            pieces.append(operation._replace(start=time))
            found[operation] = [piece for piece in pieces if piece.start < piece.end] or [operation]
        return found


def _joined(stops: Iterable[Stop], gap: float = 0) -> list[Stop]:
    """Those of one kind and machine that lie within `gap` of each other become one."""
    found: list[Stop] = []
    for stop in sorted(stops):
        if found and found[-1][:2] == stop[:2] and stop.start <= found[-1].end + gap:
            found[-1] = found[-1]._replace(end=max(stop.end, found[-1].end))
        else:
            found.append(stop)
    return found
