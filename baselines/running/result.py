"""What `solve` returns."""

import functools
from dataclasses import dataclass, field

from sched_env import Operation, Schedule
from sched_env.shops.model.measures import MEASURES, measures_of_schedule


@dataclass(frozen=True, kw_only=True)
class Result:
    """What `solve` returns.

    Args:
        problem: The name of the instance's problem.
        method: The method's name.
        objective: The schedule's cost, as the checker scores it.
        lower_bound: A value that the method proved no schedule can beat, if it has one.
        status: `"optimal"` if that is proved, and otherwise `"feasible"`.
        seconds: The time taken, without compilation.
        schedule: The schedule, which has passed the checker.
        stopped_by: `"time_limit"` or `"interrupt"` if the method did not end by itself.
        nodes: The number of nodes that a tree search visited.
        episode_return: The sum of the dense rewards, if the method played an episode.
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
        """The value of every term that a shop's objective may have, `max_flow` and `max_tardiness`.

        The two maxima are not weighted. Other problems have no measures.
        """
        found = measures_of_schedule(self.schedule)
        return {name: value for name, value in found.items() if name in MEASURES}

    def to_dict(self) -> dict[str, object]:
        """Return the result in the form that is stored as JSON."""
        keys = ("problem", "method", "objective", "lower_bound", "status", "seconds")
        values = {key: getattr(self, key) for key in keys}
        measures = {"measures": dict(self.measures)} if self.measures else {}
        return values | measures | {"operations": self.schedule.to_dicts()}
