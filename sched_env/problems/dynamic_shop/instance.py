"""One scenario of a shop in which jobs arrive, times are estimates and machines break."""

import dataclasses
import functools
from dataclasses import dataclass

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Ints
from sched_env.problems.dynamic_shop.transition import MOST_WAITS
from sched_env.problems.parallel_shop.conversion import to_parallel_shop
from sched_env.problems.parallel_shop.instance import ParallelShop
from sched_env.shops.model import ticks
from sched_env.shops.model.one_step import OneStepShop
from sched_env.shops.model.values import JobTimes, Times, Windows

_LAST_EXACT_TICK = 2 * fields.MAX_TICKS
"""Later times may change on their way through a float. Only waits lead beyond `MAX_TICKS`."""


@dataclass(frozen=True, kw_only=True)
class DynamicShop(OneStepShop):
    """`processing_times` are the estimates. Work always pauses over a stop or a breakdown."""

    problem = "dynamic_shop"

    actual_times: JobTimes | None = None
    breakdowns: Windows | None = None

    def validate(self) -> None:
        super().validate()
        times = Times(self.time_unit)
        self._read("actual_times", times.job_times, self.machines, self.num_jobs)
        self._read("breakdowns", times.windows, self.machines)
        estimates = actual = ticks.times_on(self, self.processing_times)
        self._require_a_schedule(estimates, estimates > 0)
        if self.actual_times is not None:
            self._require_the_shape_of_the_estimates(self.actual_times)
            actual = ticks.times_on(self, self.actual_times)
            self._require_a_schedule(actual, actual > 0, "actual_times")
        self._require_room_for_waits(estimates, actual)

    def _require_room_for_waits(self, estimates: Ints, actual: Ints) -> None:
        """Refuse times that could overflow if a policy waits as often as it may.

        A wait lasts for up to the longest estimate, and may end in a stop that repeats.
        """
        stopped = [sum(end - start for start, end in each) for each in ticks.repeating_stops(self)]
        longest = estimates.max(axis=0)
        waiting = self.num_jobs * MOST_WAITS * int((longest + stopped)[longest > 0].max())
        spans = ticks.longest_spans(self, actual, actual > 0)
        end = ticks.last_fixed_time(self) * self.scale + spans.sum()
        if end + waiting > _LAST_EXACT_TICK:
            raise SchedEnvError(
                f"processing_times would overflow: with {MOST_WAITS} waits before each job, a "
                f"schedule could run to {(end + waiting) / self.scale:.3g}, and the limit is "
                f"{_LAST_EXACT_TICK / self.scale:.3g}; use a coarser unit of time"
            )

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
        """The static shop with the actual times, and with the breakdowns as stops."""
        values = {f.name: getattr(self, f.name) for f in dataclasses.fields(OneStepShop) if f.init}
        values["processing_times"] = self.actual_times or self.processing_times
        if self.breakdowns:
            field = "extra_stops" if self.cycle else "stops"
            planned = values[field] or [()] * self.machines
            values[field] = [(*a, *b) for a, b in zip(planned, self.breakdowns, strict=True)]
        return ParallelShop(**values, resumable=True)


to_parallel_shop.register(DynamicShop, lambda scenario: scenario.revealed)
