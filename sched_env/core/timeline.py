"""What tables and charts need to know of a shop's time, beyond its operations."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from sched_env.core.schedule import Operation, Stop

Entry = tuple[int, int, float | None, *tuple[int, ...]]


class Timing(NamedTuple):
    """What lies within an operation."""

    operation: Operation
    setup: float
    setup_end: float
    """This is later than the start plus the setup if the setup paused over a stop."""
    estimated_end: float | None = None
    """If times are estimates, this is when it would have ended with its estimated time."""
    is_running: bool = False
    """Whether its end is merely the present."""
    paused: float = 0
    """The time for which it paused over stops."""


class Timeline(Protocol):
    def timings(self, operations: Sequence[Operation]) -> list[Timing]:
        """Return the timing of each operation, in the order given. The schedule may be partial."""

    def stops(self, machine: int, start: float, end: float, most: int) -> list[Stop]:
        """Return the machine's stops, cut to the span.

        If more than `most` repeat in it, one stop of the kind "frequent stops" covers the span.
        """

    def operations(self, plan: Sequence[Entry]) -> list[Operation]:
        """Return the operations of a plan of jobs, machines, starts and, with routes, steps.

        If the plan has no starts, the jobs run in its order and as early as they can.
        """
