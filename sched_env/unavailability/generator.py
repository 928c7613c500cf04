"""Random unavailability instances, and their way into and out of a kernel's state."""

from dataclasses import dataclass
from typing import Any

from sched_env import fields
from sched_env.engine.rng import between
from sched_env.engine.state import Row
from sched_env.generator import Generator
from sched_env.jit import lean_kernel
from sched_env.unavailability.instance import Unavailability


@dataclass(frozen=True, kw_only=True)
class UnavailabilityGenerator(Generator):
    num_machines: int = 2
    min_time: int = 1
    max_time: int = 100
    alpha: float = 0.3
    """The window starts at ⌊alpha · Σp / 2⌋."""
    window_length: int | None = None
    """By default the instance's mean processing time, rounded."""

    def _validate(self) -> None:
        self._whole("num_machines", 2, fields.MAX_MACHINES)
        self._range("time", 1)
        self._set("alpha", fields.real("alpha", self.alpha, 0, 2))
        if self.window_length is not None:
            self._whole("window_length", 0)
        window = self.max_time if self.window_length is None else self.window_length
        fields.require_no_overflow("max_time", [2 * self.max_time] * self.num_jobs, 1, window)


@lean_kernel
def draw(row: Row, settings: Any) -> None:
    shop = row.shop
    shop.num_jobs, shop.num_machines, shop.scale = settings.num_jobs, settings.num_machines, 1
    total = 0
    for job_id in range(shop.num_jobs):
        job = row.jobs[job_id]
        job.time = between(row.stream, settings.min_time, settings.max_time)
        total += job.time
    length = settings.window_length
    shop.window_start = int(settings.alpha * total / 2 + 1e-9)
    shop.window_end = shop.window_start + int(total / shop.num_jobs + 0.5 if length < 0 else length)


def load(instance: Unavailability, row: Row) -> None:
    start, end = instance.ticks(instance.window)
    row.fill(
        (instance.num_jobs, instance.machines),
        instance.scale,
        {"window_start": start, "window_end": end},
        time=instance.ticks(instance.processing_times),
    )


def unload(row: Row) -> Unavailability:
    return Unavailability(
        machines=row.shop["num_machines"],
        window=(row.shop["window_start"], row.shop["window_end"]),
        processing_times=row.jobs["time"].tolist(),
    )
