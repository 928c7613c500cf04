"""Pm | periodic maintenance | Σ wC."""

from collections.abc import Sequence
from dataclasses import dataclass

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance


@dataclass(frozen=True, kw_only=True)
class PeriodicMaintenance(Instance):
    """Identical machines work for `uptime`, stop for `downtime`, and repeat, all in step."""

    problem = "periodic_maintenance"

    machines: int
    uptime: float
    downtime: float
    processing_times: Sequence[float]
    weights: Sequence[float] = fields.ALL_ONES

    def validate(self) -> None:
        times = fields.each("processing_times", self.processing_times, fields.duration)
        self._set(
            machines=fields.whole("machines", self.machines, 1, fields.MAX_MACHINES),
            uptime=fields.duration("uptime", self.uptime),
            downtime=fields.time("downtime", self.downtime),
            processing_times=times,
            weights=fields.weights(self.weights, len(times)),
        )
        for job, time in enumerate(times):
            if time > self.uptime:
                raise SchedEnvError(
                    f"processing_times of job {job} is {time}, "
                    f"longer than the uptime {self.uptime}",
                    job=job,
                    field="processing_times",
                )
        self._set(scale=fields.tick_scale((self.uptime, self.downtime, *times)))
        periods = [self.uptime + self.downtime] * len(times)
        fields.require_no_overflow("uptime + downtime", periods, self.scale)
