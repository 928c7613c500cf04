"""What `solve` returns."""

import functools
from dataclasses import dataclass, field
from typing import Any

from sched_env import Operation, Schedule
from sched_env.shops.model.measures import measures_of_schedule


@dataclass(frozen=True, kw_only=True)
class Result:
    """What `solve` returns.

    Args:
        problem: The instance's.
        method: Its name.
        objective: As scored by the checker, not by the method.
        lower_bound: What the method proved of the optimum, if anything.
        status: `"optimal"` only when proved, else `"feasible"`.
        seconds: Without compilation.
        schedule: It has passed the checker.
        stopped_by: `"time_limit"` or `"interrupt"` if the method did not end by itself.
        nodes: How many a tree search visited.
        episode_return: If the method played an episode, what its dense rewards sum to.
        full_queue: The size of a policy's queue, if jobs had to wait outside it, unseen.
    """

    problem: str
    method: str
    objective: float
    lower_bound: float | None
    status: str
    seconds: float
    schedule: Schedule = field(repr=False)
    stopped_by: str | None = None
    nodes: int | None = None
    episode_return: float | None = None
    full_queue: int | None = None

    @property
    def operations(self) -> tuple[Operation, ...]:
        return self.schedule.operations

    @functools.cached_property
    def measures(self) -> dict[str, float]:
        """In a shop, every term that an objective may have, and `max_flow` and `max_tardiness`.

        The two maxima are not weighted. Other problems have no measures.
        """
        return measures_of_schedule(self.schedule)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        keys = ("problem", "method", "objective", "lower_bound", "status", "seconds")
        values = {key: getattr(self, key) for key in keys}
        measures = {"measures": dict(self.measures)} if self.measures else {}
        return values | measures | {"operations": self.schedule.to_dicts()}
