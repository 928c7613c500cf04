"""A time axis that shows dates, with nights and weekends shaded."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from sched_env.core.clock import Clock
from sched_env.pictures.bars import rectangle

_HOUR, _DAY = timedelta(hours=1), timedelta(days=1)
_STEPS = (
    *(timedelta(minutes=minutes) for minutes in (1, 5, 15, 30)),
    *(hours * _HOUR for hours in (1, 2, 3, 6, 12)),
    *(days * _DAY for days in (1, 2, *(7 * 2**power for power in range(18)))),
)
_SHADES = (
    ("night (22 to 6)", "#e4eaf4", _DAY, -2 * _HOUR, 8 * _HOUR),
    ("weekend", "#f6eedb", 7 * _DAY, -2 * _DAY, 2 * _DAY),
)
"""Each has a name, a colour, a period, a start counted from Monday 00:00, and a length."""
_MOST_SHADES = 60


def draw_calendar(axes: Axes, clock: Clock, most_ticks: int) -> list[Patch]:
    """Label the time axis with dates, shade it, and return the shades' entries for the legend."""
    left, right = axes.get_xlim()
    first, last = clock.moment(left), clock.moment(right)
    step = next((s for s in _STEPS if (last - first) / s <= most_ticks), _STEPS[-1])
    ticks = [tick for tick in _repeats(first, last, step) if tick >= first]
    labels = [_label(tick, step, tick == ticks[0]) for tick in ticks]
    axes.set_xticks(list(map(clock.time, ticks)), labels, fontsize=8)
    legend = []
    for name, colour, period, offset, length in _SHADES:
        if (last - first) / period > _MOST_SHADES:
            continue
        starts = (clock.time(each + offset) for each in _repeats(first, last - offset, period))
        spans = [(start, start + clock.length(length)) for start in starts]
        corners = [rectangle(a, b, 0, 1) for a, b in spans if b > left and a < right]
        shade = PolyCollection(corners, color=colour, lw=0, zorder=0)
        shade.set_transform(axes.get_xaxis_transform())
        axes.add_collection(shade, autolim=False)
        legend += [Patch(color=colour, label=name)] * bool(corners)
    return legend


def _repeats(first: datetime, last: datetime, step: timedelta) -> Iterator[datetime]:
    """Return the multiples of `step`, from the last one up to `first` until `last`.

    They count from the calendar's first day, which was a Monday.
    """
    start = first - (first - datetime.min) % step
    return (start + count * step for count in range((last - start) // step + 1))


def _label(tick: datetime, step: timedelta, is_first: bool) -> str:
    day = f"{tick.day} {tick:%b}"
    if step >= _DAY:
        return f"{tick:%a}\n{day}" if step < 7 * _DAY else f"{day}\n{tick.year}"
    midnight = datetime(tick.year, tick.month, tick.day)
    shows_day = tick == midnight or (is_first and tick + 2 * step <= midnight + _DAY)
    return f"{tick:%H:%M}" + f"\n{tick:%a} {day}" * shows_day
