"""Random parallel tardiness instances, and their way into and out of a kernel's state."""

from dataclasses import dataclass
from typing import Any

from sched_env import fields
from sched_env.engine.rng import between
from sched_env.engine.state import Row
from sched_env.errors import SchedEnvError
from sched_env.generator import Generator
from sched_env.jit import lean_kernel
from sched_env.parallel_tardiness.instance import ParallelTardiness


@dataclass(frozen=True, kw_only=True)
class ParallelTardinessGenerator(Generator):
    """A due date is the job's time plus a slack or, with a `tardiness_factor` τ and a
    `due_date_range` R, uniform in P · (1 − τ ± R/2), where P = Σp / `due_date_machines`."""

    num_machines: int = 5
    alpha: float = 0.25
    min_time: int = 1
    max_time: int = 10
    min_slack: int = 1
    max_slack: int = 20
    tardiness_factor: float | None = None
    due_date_range: float | None = None
    due_date_machines: float | None = None
    """By default half the machines, so that how many to use is a real choice."""

    def _validate(self) -> None:
        self._whole("num_machines", 1, fields.MAX_MACHINES)
        self._set("alpha", fields.real("alpha", self.alpha, 0, 1))
        self._range("time", 1)
        self._range("slack", 0)
        if (self.tardiness_factor is None) != (self.due_date_range is None):
            raise SchedEnvError("give tardiness_factor and due_date_range together")
        if self.tardiness_factor is not None:
            fields.real("tardiness_factor", self.tardiness_factor, 0, 1)
            fields.real("due_date_range", self.due_date_range, 0, 2)
        if self.due_date_machines is None:
            self._set("due_date_machines", max(self.num_machines / 2, 1))
        fields.real("due_date_machines", self.due_date_machines, 1)
        spans = [2 * self.max_time] * self.num_jobs
        fields.require_no_overflow("max_time + max_slack", spans, 1, self.max_slack)


@lean_kernel
def draw(row: Row, settings: Any) -> None:
    shop = row.shop
    shop.num_jobs, shop.num_machines, shop.scale = settings.num_jobs, settings.num_machines, 1
    shop.alpha = settings.alpha
    total = 0
    for job_id in range(shop.num_jobs):
        job = row.jobs[job_id]
        job.time = between(row.stream, settings.min_time, settings.max_time)
        job.due = job.time + between(row.stream, settings.min_slack, settings.max_slack)
        total += job.time
    if settings.tardiness_factor >= 0:
        horizon = total / settings.due_date_machines
        middle = horizon * (1 - settings.tardiness_factor)
        reach = horizon * settings.due_date_range / 2
        for job_id in range(shop.num_jobs):
            row.jobs[job_id].due = max(between(row.stream, middle - reach, middle + reach), 0)


def load(instance: ParallelTardiness, row: Row) -> None:
    row.fill(
        (instance.num_jobs, instance.machines),
        instance.scale,
        {"alpha": instance.alpha},
        time=instance.ticks(instance.processing_times),
        due=instance.ticks(instance.due_dates),
    )


def unload(row: Row) -> ParallelTardiness:
    jobs = row.jobs
    return ParallelTardiness(
        machines=row.shop["num_machines"],
        alpha=row.shop["alpha"],
        processing_times=jobs["time"].tolist(),
        due_dates=jobs["due"].tolist(),
    )
