"""Pm || α ΣT + (1 − α) · machines used."""

from collections.abc import Sequence
from dataclasses import dataclass

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance


@dataclass(frozen=True, kw_only=True)
class ParallelTardiness(Instance):
    """Up to `machines` identical machines; one counts as used if it has a job."""

    problem = "parallel_tardiness"

    machines: int
    alpha: float
    processing_times: Sequence[float]
    due_dates: Sequence[float]

    def validate(self) -> None:
        times = fields.each("processing_times", self.processing_times, fields.duration)
        due_dates = fields.each("due_dates", self.due_dates, fields.time, len(times))
        self._set(
            machines=fields.whole("machines", self.machines, 1, fields.MAX_MACHINES),
            alpha=fields.real("alpha", self.alpha, 0, 1),
            processing_times=times,
            due_dates=due_dates,
            scale=fields.tick_scale((*times, *due_dates)),
        )
        fields.require_no_overflow("processing_times", times, self.scale)
        if max(due_dates) * self.scale > fields.MAX_TICKS:
            job = due_dates.index(max(due_dates))
            raise SchedEnvError(
                f"due_dates of job {job} would overflow: beside times with decimals, the limit is "
                f"{fields.MAX_TICKS / self.scale:.0e}",
                job=job,
                field="due_dates",
            )
