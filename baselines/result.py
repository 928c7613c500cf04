"""What `solve` returns."""

from dataclasses import dataclass, field
from typing import Any

from sched_env import Operation, Schedule


@dataclass(frozen=True, kw_only=True)
class Result:
    problem: str
    method: str
    objective: float
    """As scored by the checker, not by the method."""
    lower_bound: float | None
    status: str
    """`"optimal"` only when proved, else `"feasible"`."""
    seconds: float
    """Without compilation."""
    schedule: Schedule = field(repr=False)
    stopped_by: str | None = None
    """`"time_limit"` or `"interrupt"` if the method did not end by itself."""
    nodes: int | None = None
    """How many nodes a tree search visited."""
    episode_return: float | None = None
    """If the method played an episode: what its dense rewards sum to."""

    @property
    def operations(self) -> tuple[Operation, ...]:
        return self.schedule.operations

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        keys = ("problem", "method", "objective", "lower_bound", "status", "seconds")
        return {key: getattr(self, key) for key in keys} | {"operations": self.schedule.to_dicts()}
