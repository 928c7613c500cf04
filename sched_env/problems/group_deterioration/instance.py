"""1 | p = αt, s = βt, GT | Σ wCᵏ or Σ wWᵏ."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance, Ints
from sched_env.core.schedule import Schedule

OBJECTIVES = ("completion", "waiting")
MAX_LOG = math.log(1e290)
"""Times and objectives stay between exp(-MAX_LOG) and exp(MAX_LOG)."""


@dataclass(frozen=True, kw_only=True)
class GroupDeterioration(Instance):
    """A job begun at t takes rate · t, and a group's setup begun at t takes setup_rate · t."""

    problem = "group_deterioration"

    start_time: float = 1
    exponent: float = 1
    objective: str = "completion"
    setup_rates: Sequence[float]
    groups: Sequence[int]
    rates: Sequence[float]
    weights: Sequence[float] = fields.ALL_ONES

    def validate(self) -> None:
        rates = fields.each("rates", self.rates, fields.real)
        setup_rates = fields.each("setup_rates", self.setup_rates, fields.real, item="group")

        def group(name: str, value: object) -> int:
            if (number := fields.whole(name, value)) >= len(setup_rates):
                raise SchedEnvError(f"{name} is {number}, but setup_rates has no group {number}")
            return number

        self._set(
            start_time=fields.positive("start_time", self.start_time),
            exponent=fields.positive("exponent", self.exponent),
            objective=fields.choice("objective", self.objective, OBJECTIVES),
            setup_rates=setup_rates,
            groups=fields.each("groups", self.groups, group, len(rates)),
            rates=rates,
            weights=fields.weights(self.weights, len(rates)),
        )
        growth = np.log1p(np.array(rates, dtype=float))
        used, first_jobs = np.unique(self.groups, return_index=True)
        growth[first_jobs] += np.log1p(np.array(setup_rates, dtype=float)[used])
        require_finite("rates", growth, self.start_time, self.exponent, sum(self.weights))

    @property
    def num_jobs(self) -> int:
        return len(self.rates)

    def schedule(self, order: Ints) -> Schedule:
        """Return the schedule of the jobs in this order, with a setup at each change of group."""
        groups = np.array(self.groups)[order]
        changes = np.diff(groups, prepend=-1) != 0
        factors = np.empty(2 * len(order) + 1)
        factors[0] = self.start_time
        factors[1::2] = 1 + changes * np.array(self.setup_rates, dtype=float)[groups]
        factors[2::2] = 1 + np.array(self.rates, dtype=float)[order]
        times = np.cumprod(factors)
        return Schedule.from_ticks(self, order, np.zeros_like(order), times[1::2], times[2::2])


def require_finite(
    field: str, growth: np.ndarray, start_time: float, exponent: float, weight: float
) -> None:
    """Refuse times or objectives past a float's range, if job j multiplies time by e^growth[j]."""
    power = max(exponent, 1)
    if abs(math.log(start_time)) * power > MAX_LOG:
        raise SchedEnvError(f"start_time {start_time} to the exponent {exponent} would overflow")
    logs = power * (max(math.log(start_time), 0) + np.cumsum(growth)) + math.log1p(weight)
    if logs[-1] > MAX_LOG:
        job = int(np.argmax(logs > MAX_LOG))
        raise SchedEnvError(
            f"{field} would overflow at job {job}: times or the objective "
            f"reach about 1e{logs[-1] / math.log(10):.0f}, and the limit is 1e290",
            job=job,
            field=field,
        )
