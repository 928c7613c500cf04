"""The job shop, classic and flexible, with the parallel shop's objectives, setups and calendars."""

from dataclasses import dataclass

from sched_env.core import fields
from sched_env.shops.model.routes import RoutedShop


@dataclass(frozen=True, kw_only=True)
class JobShop(RoutedShop):
    """`routes[job][step]` lists an operation's alternatives as `[machine, time]`."""

    problem = "job_shop"
    _stop_allowance = 2  # A revealed scenario has its stops and its breakdowns in one field.

    resumable: bool = False

    def validate(self) -> None:
        self._set(resumable=fields.flag("resumable", self.resumable))
        super().validate()
        self._require_a_schedule()
