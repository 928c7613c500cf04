"""One scenario of a shop in which jobs arrive, times are estimates and machines break."""

import functools
from dataclasses import dataclass

import numpy as np

from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Floats
from sched_env.problems.parallel_shop.conversion import to_parallel_shop
from sched_env.problems.parallel_shop.instance import ParallelShop
from sched_env.shops.model import ticks
from sched_env.shops.model.one_step import OneStepShop
from sched_env.shops.model.scenario import Scenario
from sched_env.shops.model.values import JobTimes, Times


@dataclass(frozen=True, kw_only=True)
class DynamicShop(Scenario, OneStepShop):
    """`processing_times` are the estimates."""

    problem = "dynamic_shop"

    actual_times: JobTimes | None = None

    def validate(self) -> None:
        super().validate()
        times = Times(self.time_unit)
        self._read("actual_times", times.job_times, self.machines, self.num_jobs)
        self._read("breakdowns", times.windows, self.machines)
        estimates = ticks.times_on(self, self.processing_times)
        self._require_a_schedule(estimates, estimates > 0)
        if self.actual_times is not None:
            self._require_the_shape_of_the_estimates(self.actual_times)
            actual = ticks.times_on(self, self.actual_times)
            self._require_a_schedule(actual, actual > 0, "actual_times")
        self._require_room_for_waits("processing_times", estimates.max(axis=0))

    def _require_the_shape_of_the_estimates(self, given: JobTimes) -> None:
        if isinstance(given[0], tuple) != isinstance(self.processing_times[0], tuple):
            raise SchedEnvError("actual_times must be shaped as processing_times are")
        actual, estimates = (ticks.is_listed(self, t) for t in (given, self.processing_times))
        for job, machine in np.argwhere(actual != estimates):
            raise SchedEnvError(
                f"actual_times of job {job} of machine {machine} must be null exactly where "
                "processing_times is",
                job=int(job),
                field="actual_times",
            )

    @functools.cached_property
    def revealed(self) -> ParallelShop:
        times = {"processing_times": self.actual_times or self.processing_times}
        return ParallelShop.from_fields(self._revealed_fields(ParallelShop) | times)

    @property
    def longest_spans(self) -> Floats:
        times = ticks.times_on(self, self.actual_times or self.processing_times)
        return ticks.longest_spans(self, times, times > 0)


to_parallel_shop.register(DynamicShop, lambda scenario: scenario.revealed)
