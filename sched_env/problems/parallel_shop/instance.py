"""Parallel machines with release dates, weights, setups, speeds and calendars."""

from dataclasses import dataclass

from sched_env.core import fields
from sched_env.shops.model import ticks
from sched_env.shops.model.one_step import OneStepShop


@dataclass(frozen=True, kw_only=True)
class ParallelShop(OneStepShop):
    """Everything is known in advance."""

    problem = "parallel_shop"
    _stop_allowance = 2  # A revealed scenario has its stops and its breakdowns in one field.

    resumable: bool = False

    def validate(self) -> None:
        self._set(resumable=fields.flag("resumable", self.resumable))
        super().validate()
        self._require_a_schedule(*ticks.times_and_eligibility(self, self.processing_times))
