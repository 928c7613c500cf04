"""What a Gantt chart shows, whether it is drawn as a picture or as text."""

import bisect
from collections.abc import Iterable
from typing import NamedTuple

from sched_env.core.clock import Clock
from sched_env.core.registry import problem_of
from sched_env.core.schedule import Operation, Schedule, Stop
from sched_env.core.timeline import Timing

FREQUENT = "frequent stops"
_MOST_STOPS = 30_000
"""The limit on the stops that repeat, on all machines together."""


class Chart(NamedTuple):
    machines: int
    start: float
    end: float
    logarithmic: bool
    """Whether times grow so fast that a linear axis would hide the early jobs."""
    stops: list[Stop]
    due_dates: dict[int, float]
    """The due date of each job in the schedule that has one."""
    late_jobs: set[int]
    clock: Clock
    is_detailed: bool
    """Whether a timeline shows the machines' calendars, and the setups within operations."""
    timings: dict[Operation, Timing]
    """It is empty unless the chart is detailed."""

    @classmethod
    def of(cls, schedule: Schedule, resolution: int) -> "Chart":
        """Return the schedule's chart. `resolution` is how many stops fit on a machine's row."""
        instance, problem = schedule.instance, problem_of(schedule.instance)
        start = getattr(instance, "start_time", 0)
        end = schedule.makespan if schedule.makespan > start else 2 * start or 1
        stops, timings = problem.stops(instance, schedule), {}
        if problem.timeline:
            timeline, machines = problem.timeline(instance), instance.num_machines
            timings = {each.operation: each for each in timeline.timings(schedule.operations)}
            most = min(resolution, _MOST_STOPS // machines)
            # Stop at the last end, since a partial schedule must not reveal what lies beyond it.
            for machine in range(machines):
                found = timeline.stops(machine, start, schedule.makespan, most)
                stops += joined(found, (end - start) / resolution / 8)
        dates, operations = getattr(instance, "due_dates", None), schedule.operations
        due = {op.job: dates[op.job] for op in operations if dates and dates[op.job] is not None}
        clock = Clock.of(instance)
        return cls(
            instance.num_machines,
            start,
            end,
            start > 0 and end > 20 * start,
            [stop for stop in stops if stop.start <= end],
            due,
            {op.job for op in operations if op.job in due and op.end > due[op.job]},
            clock if clock.reaches(end) else clock._replace(begin=None),
            bool(problem.timeline),
            timings,
        )

    def worked(self, operations: Iterable[Operation]) -> dict[Operation, list[Operation]]:
        """Return each operation's pieces between the stops that it pauses over, at least one."""
        if not self.is_detailed:
            return {operation: [operation] for operation in operations}
        stops: list[list[Stop]] = [[] for _ in range(self.machines)]
        for stop in joined(s._replace(kind="") for s in self.stops if s.kind != FREQUENT):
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


def joined(stops: Iterable[Stop], gap: float = 0) -> list[Stop]:
    """Join the stops of one kind and one machine that lie within `gap` of each other."""
    found: list[Stop] = []
    for stop in sorted(stops):
        if found and found[-1][:2] == stop[:2] and stop.start <= found[-1].end + gap:
            found[-1] = found[-1]._replace(end=max(stop.end, found[-1].end))
        else:
            found.append(stop)
    return found
