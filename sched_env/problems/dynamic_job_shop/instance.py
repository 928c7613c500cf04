"""One scenario of a job shop in which jobs arrive, times are estimates and machines break."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError, brief
from sched_env.core.instance import Floats, Ints
from sched_env.problems.job_shop.instance import JobShop
from sched_env.shops.model import ticks
from sched_env.shops.model.routes import RoutedShop, each_step, padded
from sched_env.shops.model.scenario import Scenario
from sched_env.shops.model.values import Times, is_list

MOST_OPERATIONS = 1_000_000
"""A scenario may be longer than a static job shop, since a policy never plans it as a whole."""


class _RevealedShop(JobShop):
    most_operations = MOST_OPERATIONS


@dataclass(frozen=True, kw_only=True)
class DynamicJobShop(Scenario, RoutedShop):
    """The times in `routes` are the estimates."""

    problem = "dynamic_job_shop"
    most_operations = MOST_OPERATIONS

    actual_times: Sequence[Sequence[Sequence[float]]] | None = None
    scored_jobs: Sequence[int] | None = None

    def validate(self) -> None:
        super().validate()
        self._require_few_pairs("routes")
        times = Times(self.time_unit)
        self._read("actual_times", self._actual_times, times)
        self._read("breakdowns", times.windows, self.machines)
        self._read("scored_jobs", self._scored_jobs)
        self._require_a_schedule()
        if self.actual_times is not None:
            by_job = np.add.reduceat(self.longest_spans, self.first_operations[:-1])
            self._require_no_overflow("actual_times", by_job)
        machines, estimates, can_take = self.alternatives
        longest = np.zeros(self.machines, np.int64)
        np.maximum.at(longest, machines[can_take], estimates[can_take])
        self._require_room_for_waits("routes", longest)

    def _actual_times(self, field: str, given: object, times: Times) -> object:
        def of_job(job: int, listed: object) -> object:
            def of_step(name: str, own: object) -> tuple[float, ...]:
                return fields.each(name, own, times.time, item="alternative")

            route = self.routes[job]
            found = each_step(f"{field} of job {job}", listed, of_step, len(route))
            for step, (own, alternatives) in enumerate(zip(found, route, strict=True)):
                if len(own) != len(alternatives):
                    raise SchedEnvError(
                        f"{field} of job {job}, step {step} must have one time per alternative, "
                        f"which makes {len(alternatives)}, but has {len(own)}"
                    )
            return found

        by_job = []
        for job, listed in enumerate(fields.each(field, given, fields.as_given, self.num_jobs)):
            try:
                by_job.append(of_job(job, listed))
            except SchedEnvError as error:
                error.job, error.field = job, field
                raise
        return tuple(by_job)

    def _scored_jobs(self, field: str, given: object) -> tuple[int, int]:
        if not is_list(given) or len(given) != 2:
            fault = f"{field} must be a pair [first, after], not {brief(given)}"
            raise SchedEnvError(fault, field=field)
        first, after = (fields.whole(field, each) for each in given)
        if not first < after <= self.num_jobs:
            fault = f"{field} is [{first}, {after}], but needs first < after ≤ {self.num_jobs}"
            raise SchedEnvError(f"{fault}, which is the number of jobs", field=field)
        return first, after

    @property
    def scored(self) -> range:
        return range(*self.scored_jobs or [self.num_jobs])

    @property
    def actual_ticks(self) -> Ints:
        """By operation and alternative."""
        if self.actual_times is None:
            return self.alternatives.times
        return self.ticks(padded(self.routes_with(self.actual_times))[1])

    @property
    def longest_spans(self) -> Floats:
        machines, _, can_take = self.alternatives
        return ticks.longest_spans(self, self.actual_ticks, can_take, machines)

    @functools.cached_property
    def revealed(self) -> JobShop:
        """A job that is not scored has a weight of 0 in it, and so adds nothing to any term."""
        values = self._revealed_fields(JobShop)
        if self.actual_times:
            values["routes"] = self.routes_with(self.actual_times)
        if self.scored_jobs:
            weights, scored = self.weights or [1] * self.num_jobs, self.scored
            values["weights"] = [weight * (job in scored) for job, weight in enumerate(weights)]
        return _RevealedShop.from_fields(values)
