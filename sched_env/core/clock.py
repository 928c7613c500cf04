"""The wall clock of an instance: when its time 0 is, and how long its unit."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from sched_env.core.digits import readable
from sched_env.core.errors import SchedEnvError

UNITS = {"minutes": timedelta(minutes=1), "hours": timedelta(hours=1), "days": timedelta(days=1)}
_MILLISECOND = timedelta(milliseconds=1)


class Clock(NamedTuple):
    """An instance may have a unit with no beginning, but not the reverse."""

    begin: datetime | None = None
    unit: str | None = None

    @classmethod
    def of(cls, instance: object) -> "Clock":
        """Return the instance's clock.

        It is empty unless the instance's `time_unit` is one of ours.
        """
        begin, unit = getattr(instance, "begin", None), getattr(instance, "time_unit", None)
        if not isinstance(unit, str) or unit not in UNITS:
            return cls()
        return cls(datetime.fromisoformat(begin) if isinstance(begin, str) else None, unit)

    def length(self, span: timedelta) -> float:
        assert self.unit
        return span / UNITS[self.unit]

    def time(self, moment: datetime) -> float:
        assert self.begin
        return self.length(moment - self.begin)

    def moment(self, time: float) -> datetime:
        assert self.begin and self.unit
        try:
            return self.begin + round(time * (UNITS[self.unit] / _MILLISECOND)) * _MILLISECOND
        except OverflowError:
            raise SchedEnvError(
                f"{time:.6g} {self.unit} from {self.begin} is outside the calendar's years"
            ) from None

    def due(self, time: float) -> date:
        """Return a due date for people. One at midnight is the day that ends then."""
        moment = self.moment(time)
        return moment.date() - timedelta(days=1) if moment.time() == datetime.min.time() else moment

    def reaches(self, time: float) -> bool:
        """Say whether the calendar reaches from the beginning to `time`, with a year to spare."""
        if self.begin is None or not 1 < self.begin.year < datetime.max.year - 1:
            return False
        return time < self.time(datetime(datetime.max.year - 1, 1, 1))

    def shown(self, time: float) -> str:
        """Return the time for people, as a date if there is a beginning."""
        if self.begin is None:
            return readable(time)
        moment = self.moment(time)
        return f"{moment:%a} {moment.isoformat(' ', 'seconds' if moment.second else 'minutes')}"
