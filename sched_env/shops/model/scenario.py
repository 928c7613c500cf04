"""What the shops with a hidden future add to their static twins."""

import dataclasses
from abc import abstractmethod
from dataclasses import dataclass

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Floats, Ints
from sched_env.core.schedule import Operation
from sched_env.shops.model import ticks
from sched_env.shops.model.shop import Shop
from sched_env.shops.model.values import Windows

MOST_WAITS = 10
"""After so many waits in a row a machine must take a job, so that every episode ends."""
_LAST_EXACT_TICK = 2 * fields.MAX_TICKS
"""Later times may change on their way through a float. Only waits lead beyond `MAX_TICKS`."""


@dataclass(frozen=True, kw_only=True)
class Scenario(Shop):
    """Its listed times are estimates. Work always pauses over a stop or a breakdown."""

    breakdowns: Windows | None = None

    @property
    @abstractmethod
    def revealed(self) -> Shop:
        """The static shop with the actual times, and with the breakdowns as stops."""

    @property
    @abstractmethod
    def longest_spans(self) -> Floats:
        """The most ticks that each operation can add to a schedule, by its actual times."""

    def estimate_of(self, operation: Operation) -> int:
        """Return the operation's estimate on its machine, in ticks."""
        listed = self.ticks([self.listed_time(operation) or 0])
        speed = self.speed_of(operation.machine)
        return int((listed if speed == 1 else ticks.over_speed(self, listed, speed))[0])

    def _revealed_fields(self, twin: type[Shop]) -> dict[str, object]:
        """Return the fields that the static twin shares, with the breakdowns among the stops."""
        names = {each.name for each in dataclasses.fields(twin) if each.init}
        values = {name: value for name, value in vars(self).items() if name in names}
        if self.breakdowns:
            field = "extra_stops" if self.cycle else "stops"
            planned = values[field] or [()] * self.machines
            values[field] = [(*a, *b) for a, b in zip(planned, self.breakdowns, strict=True)]
        return values | {"resumable": True}

    def _require_room_for_waits(self, field: str, longest: Ints) -> None:
        """Refuse times that could overflow if a policy waits as often as it may.

        A wait lasts for up to its machine's `longest` estimate, and may end in a stop that repeats.
        """
        stopped = [sum(end - start for start, end in each) for each in ticks.repeating_stops(self)]
        longest_wait = int((longest + stopped)[longest > 0].max(initial=0))
        end = ticks.last_fixed_time(self) * self.scale + self.longest_spans.sum()
        end += self.num_operations * MOST_WAITS * longest_wait
        if end > _LAST_EXACT_TICK:
            raise SchedEnvError(
                f"{field} would overflow: with {MOST_WAITS} waits before each "
                f"{'step' if self.has_routes else 'job'}, a schedule could run to "
                f"{end / self.scale:.3g}, and the limit is {_LAST_EXACT_TICK / self.scale:.3g}",
                field=field,
                remedy="use a coarser unit of time",
            )
