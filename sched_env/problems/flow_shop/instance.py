"""Fm | prmu | Σ wC, or Cmax."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance, Ints
from sched_env.core.schedule import Schedule

OBJECTIVES = ("completion", "makespan")


@dataclass(frozen=True, kw_only=True)
class FlowShop(Instance):
    """`processing_times` has one row per job and one column per machine.

    The `objective` is the total weighted `"completion"` time, or the `"makespan"`, in which weights
    play no part.
    """

    problem = "flow_shop"

    processing_times: Sequence[Sequence[float]]
    weights: Sequence[float] = fields.ALL_ONES
    objective: str = "completion"

    def validate(self) -> None:
        fields.choice("objective", self.objective, OBJECTIVES)
        given: Sequence[Any] = fields.each(
            "processing_times", self.processing_times, fields.as_given
        )
        width = len(_read_row("processing_times of job 0", given[0], None))
        require_few_operations(len(given), width)
        if _are_whole_times(given, width):  # Most are, and reading each takes five times as long.
            rows = tuple(map(tuple, given))
        else:
            rows = fields.each("processing_times", given, lambda at, row: _read_row(at, row, width))
            self._set(scale=fields.tick_scale(itertools.chain(*rows)))
        self._set(processing_times=rows, weights=fields.weights(self.weights, len(rows)))
        fields.require_no_overflow("processing_times", list(map(sum, rows)), self.scale)

    @property
    def num_machines(self) -> int:
        return len(self.processing_times[0])

    @property
    def num_operations(self) -> int:
        return self.num_jobs * self.num_machines

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON form without the default objective, as result folders have stored it."""
        values = super().to_dict()
        if self.objective == "completion":
            del values["objective"]
        return values

    def schedule(self, order: Ints) -> Schedule:
        """Return the schedule of the jobs in this order, with no needless idle time."""
        times = self.ticks(self.processing_times)[order]
        ends = np.empty_like(times)
        arrivals = np.zeros(len(order), np.int64)
        for machine in range(self.num_machines):
            work = np.cumsum(times[:, machine])
            idle = np.maximum.accumulate(arrivals - (work - times[:, machine]))
            arrivals = ends[:, machine] = work + idle
        jobs = np.repeat(order, self.num_machines)
        machines = np.tile(np.arange(self.num_machines), len(order))
        return Schedule.from_ticks(self, jobs, machines, (ends - times).ravel(), ends.ravel())


def _are_whole_times(rows: Sequence[Any], width: int) -> bool:
    if not set(map(type, rows)) <= {list, tuple} or set(map(len, rows)) != {width}:
        return False
    times = list(itertools.chain(*rows))
    return set(map(type, times)) == {int} and min(times) >= 0 and max(times) <= fields.MAX_TICKS


def _read_row(name: str, row: object, width: int | None) -> tuple[float, ...]:
    return fields.each(name, row, fields.time, width, "machine", fields.MAX_MACHINES)


def require_few_operations(jobs: int, machines: int) -> None:
    if jobs * machines > fields.MAX_OPERATIONS:
        raise SchedEnvError(
            f"processing_times has {jobs:,} jobs × {machines:,} machines; "
            f"the limit is {fields.MAX_OPERATIONS:,} operations"
        )
