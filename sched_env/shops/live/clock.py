"""The clock of a live shop: from a user's readings to ticks, and back."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import cast

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.shops.model.shop import Shop

Reading = float | datetime

_TICK = timedelta(milliseconds=1)
"""The tick of a shop that has a unit of time."""
_LARGEST = 1e30


class LiveClock:
    """It reads the times of one decision, which are all numbers or all datetimes, as `now` is.

    Each is rounded to the nearest tick. Ticks are Python's integers, so no reading overflows.
    """

    def __init__(self, shop: Shop, now: Reading) -> None:
        self._scale, self.reading = shop.scale, now
        self._zero = _zero_of(shop, now) if isinstance(now, datetime) else None
        self.now = self.moment("now", now)
        if self.now < 0:
            raise SchedEnvError(f"now must not be negative or before begin, but is {now}")

    def moment(self, field: str, reading: object) -> int:
        if isinstance(reading, datetime) != (self._zero is not None):
            raise SchedEnvError(f"{field} and now must both be numbers, or both be datetimes")
        if self._zero is None or not isinstance(reading, datetime):
            number = fields.real(field, reading, -_LARGEST, _LARGEST)
            return round((reading if isinstance(reading, int) else number) * self._scale)
        if (reading.tzinfo is None) != (self._zero.tzinfo is None):
            raise SchedEnvError(f"{field} and now must both have a time zone, or neither")
        return round((reading - self._zero) / _TICK)

    def moments(self, field: str, readings: Sequence[object]) -> Sequence[int]:
        """Read one moment per job."""
        if self._zero is None and are_plain_numbers(readings, -_LARGEST, _LARGEST):
            return [round(each * self._scale) for each in readings]  # type: ignore[operator]
        return fields.each(field, readings, self.moment)

    def length(self, field: str, value: object) -> int:
        return round(fields.real(field, value, 0, fields.MAX_TICKS / self._scale) * self._scale)

    def shown(self, ticks: int) -> Reading:
        """Return a moment as the user's clock would show it."""
        if self._zero is None or not isinstance(self.reading, datetime):
            return ticks / self._scale
        moment = self._zero + ticks * _TICK
        return moment.astimezone(self.reading.tzinfo) if self.reading.tzinfo else moment


def are_plain_numbers(values: Sequence[object], low: float, high: float) -> bool:
    """Return whether all are ints or floats in this range. It is a quick check for long queues."""
    if not set(map(type, values)) <= {int, float}:
        return False
    numbers = cast(Sequence[float], values)
    return low <= min(numbers) and max(numbers) <= high and not math.isnan(sum(numbers))


def _zero_of(shop: Shop, now: datetime) -> datetime:
    if shop.time_unit is None:
        raise SchedEnvError("now is a datetime, so the shop needs a time_unit for its durations")
    if shop.begin is None and (shop.stops or shop.extra_stops):
        raise SchedEnvError(
            "now is a datetime, so the shop needs the begin that its stops count from"
        )
    if shop.begin is None:
        return datetime(1970, 1, 1, tzinfo=now.tzinfo and UTC)
    if now.tzinfo:
        raise SchedEnvError("begin is on the wall clock, so leave out the time zone of now")
    return datetime.fromisoformat(shop.begin)
