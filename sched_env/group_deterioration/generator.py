"""Random group deterioration instances, and their way into and out of a kernel's state."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sched_env import fields
from sched_env.engine.rng import below, between, uniform
from sched_env.engine.state import Row
from sched_env.generator import Generator
from sched_env.group_deterioration.instance import OBJECTIVES, GroupDeterioration, require_finite
from sched_env.jit import lean_kernel


@dataclass(frozen=True, kw_only=True)
class GroupDeteriorationGenerator(Generator):
    num_groups: int | None = None
    """By default one for every five jobs. No group is empty."""
    start_time: float = 1
    exponent: float = 1
    objective: str = "completion"
    min_rate: float = 0
    max_rate: float | None = None
    """By default 0.2, or less where so many jobs would overflow."""
    min_setup_rate: float = 0
    max_setup_rate: float | None = None
    """By default 0.5, or less where so many groups would overflow."""
    min_weight: int = 1
    max_weight: int = 10

    def _validate(self) -> None:
        if self.num_groups is None:
            self._set("num_groups", max(self.num_jobs // 5, 1))
        self._whole("num_groups", 1, self.num_jobs)
        self._set("start_time", fields.positive("start_time", self.start_time))
        self._set("exponent", fields.positive("exponent", self.exponent))
        fields.choice("objective", self.objective, OBJECTIVES)
        self._range("weight", 1)
        jobs, groups = self.size
        growth = np.full(jobs, math.log1p(self._highest("rate", 0.2, jobs)))
        growth[:groups] += math.log1p(self._highest("setup_rate", 0.5, groups))
        require_finite("max_rate", growth, self.start_time, self.exponent, jobs * self.max_weight)

    def _highest(self, name: str, usual: float, count: int) -> float:
        highest = getattr(self, f"max_{name}")
        if highest is None:
            highest = min(usual, 250 / (count * max(self.exponent, 1)))
        self._set(f"min_{name}", fields.real(f"min_{name}", getattr(self, f"min_{name}")))
        self._set(f"max_{name}", fields.real(f"max_{name}", highest))
        self._require_ordered(name)
        return highest

    @property
    def size(self) -> tuple[int, int]:
        return self.num_jobs, self.num_groups or 1

    def numbers(self) -> dict[str, float | None]:
        return super().numbers() | {"objective": OBJECTIVES.index(self.objective)}


@lean_kernel
def draw(row: Row, settings: Any) -> None:
    shop, stream = row.shop, row.stream
    shop.num_jobs, shop.num_machines, shop.scale = settings.num_jobs, settings.num_groups, 1
    shop.start_time, shop.exponent = settings.start_time, settings.exponent
    shop.waiting = settings.objective == 1
    for group in range(shop.num_machines):
        rate = _rate(stream, settings.min_setup_rate, settings.max_setup_rate)
        row.machines[group].setup_rate = rate
    for job_id in range(shop.num_jobs):
        job = row.jobs[job_id]
        job.group = job_id if job_id < shop.num_machines else below(stream, shop.num_machines)
        job.rate = _rate(stream, settings.min_rate, settings.max_rate)
        job.setup_rate = row.machines[job.group].setup_rate
        job.weight = between(stream, settings.min_weight, settings.max_weight)


@lean_kernel
def _rate(stream: np.ndarray, low: float, high: float) -> float:
    return high - uniform(stream) * (high - low)


def size(instance: GroupDeterioration) -> tuple[int, int]:
    """The state keeps a record a group where other problems keep one a machine."""
    return instance.num_jobs, len(instance.setup_rates)


def load(instance: GroupDeterioration, row: Row) -> None:
    row.fill(
        size(instance),
        1,
        {
            "start_time": instance.start_time,
            "exponent": instance.exponent,
            "waiting": instance.objective == "waiting",
        },
        group=instance.groups,
        rate=instance.rates,
        setup_rate=[instance.setup_rates[group] for group in instance.groups],
        weight=instance.weights,
    )


def unload(row: Row) -> GroupDeterioration:
    jobs = row.jobs
    return GroupDeterioration(
        start_time=row.shop["start_time"],
        exponent=row.shop["exponent"],
        objective=OBJECTIVES[int(row.shop["waiting"])],
        setup_rates=row.machines["setup_rate"].tolist(),
        groups=jobs["group"].tolist(),
        rates=jobs["rate"].tolist(),
        weights=jobs["weight"].tolist(),
    )
