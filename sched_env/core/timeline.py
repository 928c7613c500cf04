"""What tables and charts need to know of a shop's time, beyond its operations."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from sched_env.core.schedule import Operation, Stop


class Timing(NamedTuple):
    """What lies within an operation."""

    operation: Operation
    setup: float
    setup_end: float
    """Later than the start and the setup together if that paused over a stop."""
    estimated_end: float | None = None
    """Where times are estimates: when it would have ended, had its own been right."""
    is_running: bool = False
    """Whether its end is merely the present."""


class Timeline(Protocol):
    def timings(self, operations: Sequence[Operation]) -> list[Timing]:
        """In the order given. The schedule may be partial."""

    def stops(self, machine: int, start: float, end: float, most: int) -> list[Stop]:
        """Cut to the span. If more than `most` repeat in it, one "frequent stops" covers it."""

    def operations(self, plan: Sequence[tuple[int, int, float | None]]) -> list[Operation]:
        """From jobs, machines and starts. With no starts, in this order and as early as can be."""
