"""One machine's stops up to a horizon, as a plain list for `cp-sat`."""

import bisect
import math

from sched_env import SchedEnvError

Window = tuple[int, int]
Starts = dict[int, list[list[int]]]
"""It maps each length of pause to the closed ranges of starts that lead to it."""

MOST_STOPS = 2_000


def time_to_do(lengths: list[int], cycle: int, repeating: list[Window], resumable: bool) -> int:
    """Return the most that work of these lengths takes on a machine with stops that repeat."""
    if not (repeating and lengths):
        return sum(lengths)
    if resumable:
        uptime = cycle - sum(end - start for start, end in repeating)
        return -(-max(sum(lengths), 1) // uptime) * cycle
    return (len(lengths) + 1) * cycle  # The longest gap comes once per cycle, and takes any.


class Calendar:
    """The stops of a machine that is done by `horizon`, unless it idles for no reason."""

    def __init__(
        self,
        cycle: int,
        repeating: list[Window],
        single: list[Window],
        resumable: bool,
        horizon: int,
    ) -> None:
        self._resumable, self.horizon = resumable, horizon
        cycles = self.horizon // cycle + 1 if repeating else 0
        if (count := cycles * len(repeating) + len(single)) > MOST_STOPS:
            raise SchedEnvError(
                f"cp-sat lists each stop, and takes up to {MOST_STOPS:,} on a machine; this "
                f"schedule could meet {count:,}; use oracle"
            )
        repeated = [(a + n * cycle, b + n * cycle) for n in range(cycles) for a, b in repeating]
        self.stops: list[Window] = []
        for start, end in sorted(repeated + single):
            if self.stops and start <= self.stops[-1][1]:
                start, end = self.stops[-1][0], max(end, self.stops.pop()[1])
            if start < end or not resumable:
                self.stops.append((start, end))
        self._ends = [end for _, end in self.stops]
        self._starts_by_length: dict[int, Starts] = {}

    def run(self, ready: int, length: int) -> Window:
        """Return the earliest start and end of this much work."""
        if self._resumable and length == 0:  # It must still start while the machine is up.
            return (start := self.run(ready, 1)[0]), start
        start, end = ready, ready + length
        for index in range(bisect.bisect(self._ends, ready), len(self.stops)):
            stop_from, stop_to = self.stops[index]
            if end <= stop_from:
                break
            if self._resumable and start < stop_from:
                end += stop_to - stop_from
            else:
                start, end = stop_to, stop_to + length
        return start, end

    def starts(self, length: int) -> Starts:
        """Return all starts from which `length` of work ends by the horizon."""
        if self._resumable and length == 0:
            return self.starts(1)
        if length not in self._starts_by_length:
            find = self._starts_with_pauses if self._resumable else self._starts_within_gaps
            self._starts_by_length[length] = find(length)
        return self._starts_by_length[length]

    def _starts_with_pauses(self, length: int) -> Starts:
        found: Starts = {}
        start, end = self.run(0, length)
        while end <= self.horizon:
            # The pause stays the same until the first or the last tick of work meets a stop.
            slide = min(self._clear_until(start) - start - 1, self._clear_until(end - 1) - end)
            found.setdefault(end - start - length, []).append([start, start + slide])
            start, end = self.run(start + slide + 1, length)
        return found

    def _clear_until(self, time: int) -> int:
        index = bisect.bisect(self._ends, time)
        return min(self.stops[index][0], self.horizon) if index < len(self.stops) else self.horizon

    def _starts_within_gaps(self, length: int) -> Starts:
        opens = [0, *self._ends]
        closes = [*(start for start, _ in self.stops), math.inf]
        gaps = zip(opens, closes, strict=True)
        ranges = [[first, int(min(close, self.horizon)) - length] for first, close in gaps]
        return {0: [each for each in ranges if each[0] <= each[1]]}
