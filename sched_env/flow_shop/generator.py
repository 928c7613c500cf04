"""Random flow shops, and their way into and out of a kernel's state."""

from dataclasses import dataclass
from typing import Any

from sched_env import fields
from sched_env.engine.rng import between
from sched_env.engine.state import Row
from sched_env.flow_shop.instance import FlowShop, require_few_operations
from sched_env.generator import Generator
from sched_env.jit import lean_kernel


@dataclass(frozen=True, kw_only=True)
class FlowShopGenerator(Generator):
    num_machines: int = 5
    min_time: int = 1
    max_time: int = 99
    min_weight: int = 1
    max_weight: int = 10

    def _validate(self) -> None:
        self._whole("num_machines", 1, fields.MAX_MACHINES)
        self._range("time", 0)
        self._range("weight", 1)
        require_few_operations(self.num_jobs, self.num_machines)
        routes = [self.max_time * self.num_machines] * self.num_jobs
        fields.require_no_overflow("max_time", routes, 1)


@lean_kernel
def draw(row: Row, settings: Any) -> None:
    shop = row.shop
    shop.num_jobs, shop.num_machines, shop.scale = settings.num_jobs, settings.num_machines, 1
    for job_id in range(shop.num_jobs):
        job = row.jobs[job_id]
        job.weight = between(row.stream, settings.min_weight, settings.max_weight)
        for machine in range(shop.num_machines):
            row.times[job_id, machine] = between(row.stream, settings.min_time, settings.max_time)


def load(instance: FlowShop, row: Row) -> None:
    jobs, machines = instance.num_jobs, instance.num_machines
    row.fill((jobs, machines), instance.scale, {}, weight=instance.weights)
    row.times[:jobs, :machines] = instance.ticks(instance.processing_times)


def unload(row: Row) -> FlowShop:
    return FlowShop(processing_times=row.times.tolist(), weights=row.jobs["weight"].tolist())
