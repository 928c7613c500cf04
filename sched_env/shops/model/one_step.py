"""The fields of the shops in which each job is one operation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Flags, Ints
from sched_env.core.schedule import Operation
from sched_env.shops.model import ticks, values
from sched_env.shops.model.shop import Shop
from sched_env.shops.model.values import JobTimes, Times


@dataclass(frozen=True, kw_only=True)
class OneStepShop(Shop):
    processing_times: JobTimes
    speeds: Sequence[float] | None = None
    families: Sequence[int] | None = None

    def _validate_work(self, times: Times) -> None:
        self._read("speeds", fields.each, values.speed, self.machines, "machine")
        given = times.job_times("processing_times", self.processing_times, self.machines)
        self._set(processing_times=given)
        self._require_few_pairs("processing_times")

    def _validate_families(self, family: fields.Reader[int]) -> None:
        self._read("families", fields.each, family, self.num_jobs)

    def _require_a_schedule(
        self, times: Ints, can_take: Flags, field: str = "processing_times"
    ) -> None:
        """Refuse a job that no machine can take, and times too long for kernels to hold."""
        for job in np.flatnonzero(~can_take.any(axis=1))[:1].tolist():
            cause, remedy = self._why_no_room()
            if not ticks.is_listed(self, self.processing_times)[job].any():
                cause, remedy = "is null for every machine", None
            fault = f"no machine can take job {job}: its {field} {cause}"
            raise SchedEnvError(fault, job=job, field=field, remedy=remedy)
        self._require_no_overflow(field, ticks.longest_spans(self, times, can_take))

    @property
    def operation_families(self) -> Sequence[int]:
        return range(self.num_jobs) if self.families is None else self.families

    @property
    def first_operations(self) -> Sequence[int]:
        return range(self.num_jobs + 1)

    def number_of(self, operation: Operation) -> int:
        return operation.job

    def listed_time(self, operation: Operation) -> float | None:
        given = self.processing_times[operation.job]
        return given if isinstance(given, (int, float)) else given[operation.machine]

    def speed_of(self, machine: int) -> float:
        return self.speeds[machine] if self.speeds else 1
