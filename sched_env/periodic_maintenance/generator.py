"""Random periodic maintenance instances, and their way into and out of a kernel's state."""

from dataclasses import dataclass
from typing import Any

from sched_env import fields
from sched_env.engine.rng import between
from sched_env.engine.state import Row
from sched_env.errors import SchedEnvError
from sched_env.generator import Generator
from sched_env.jit import lean_kernel
from sched_env.periodic_maintenance.instance import PeriodicMaintenance


@dataclass(frozen=True, kw_only=True)
class PeriodicMaintenanceGenerator(Generator):
    num_machines: int = 2
    uptime: int = 100
    downtime: int = 2
    min_time: int = 1
    max_time: int | None = None
    """By default the uptime."""
    min_weight: int = 1
    max_weight: int = 10
    weights_equal_times: bool = False

    def _validate(self) -> None:
        self._whole("num_machines", 1, fields.MAX_MACHINES)
        self._whole("uptime", 1)
        self._whole("downtime", 0)
        if self.max_time is None:
            self._set("max_time", self.uptime)
        self._range("time", 1)
        self._range("weight", 1)
        fields.flag("weights_equal_times", self.weights_equal_times)
        if self.max_time and self.max_time > self.uptime:
            raise SchedEnvError(f"max_time ({self.max_time}) exceeds the uptime ({self.uptime})")
        periods = [self.uptime + self.downtime] * self.num_jobs
        fields.require_no_overflow("uptime + downtime", periods, 1)


@lean_kernel
def draw(row: Row, settings: Any) -> None:
    shop = row.shop
    shop.num_jobs, shop.num_machines, shop.scale = settings.num_jobs, settings.num_machines, 1
    shop.uptime, shop.downtime = settings.uptime, settings.downtime
    for job_id in range(shop.num_jobs):
        job = row.jobs[job_id]
        job.time = between(row.stream, settings.min_time, settings.max_time)
        weight = between(row.stream, settings.min_weight, settings.max_weight)
        job.weight = job.time if settings.weights_equal_times else weight


def load(instance: PeriodicMaintenance, row: Row) -> None:
    row.fill(
        (instance.num_jobs, instance.machines),
        instance.scale,
        {"uptime": instance.ticks(instance.uptime), "downtime": instance.ticks(instance.downtime)},
        time=instance.ticks(instance.processing_times),
        weight=instance.weights,
    )


def unload(row: Row) -> PeriodicMaintenance:
    jobs = row.jobs
    return PeriodicMaintenance(
        machines=row.shop["num_machines"],
        uptime=row.shop["uptime"],
        downtime=row.shop["downtime"],
        processing_times=jobs["time"].tolist(),
        weights=jobs["weight"].tolist(),
    )
