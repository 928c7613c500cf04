"""What a Gantt chart shows, whatever draws it."""

from typing import NamedTuple

from sched_env.core.registry import problem_of
from sched_env.core.schedule import Schedule, Stop


class Chart(NamedTuple):
    machines: int
    start: float
    end: float
    logarithmic: bool
    """Whether times grow so fast that a linear axis would hide the early jobs."""
    stops: list[Stop]
    late_from: dict[int, float]
    """The late jobs' due dates."""

    @classmethod
    def of(cls, schedule: Schedule) -> "Chart":
        instance = schedule.instance
        start = getattr(instance, "start_time", 0)
        end = schedule.makespan if schedule.makespan > start else 2 * start or 1
        stops = problem_of(instance).stops(instance, schedule)
        due = getattr(instance, "due_dates", None)
        late = [op.job for op in schedule.operations if due and op.end > due[op.job]]
        return cls(
            instance.num_machines,
            start,
            end,
            start > 0 and end > 20 * start,
            [stop for stop in stops if stop.start <= end],
            {job: due[job] for job in late} if due else {},
        )
