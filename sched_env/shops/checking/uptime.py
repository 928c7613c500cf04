"""When a machine can work, for the checker: it counts working time, where kernels walk stops."""

import bisect
import itertools
from collections.abc import Iterable

Window = tuple[int, int]


class _Windows:
    def __init__(self, listed: Iterable[Window]) -> None:
        self.starts, self.ends = list[int](), list[int]()
        for start, end in sorted(listed):
            if self.ends and start <= self.ends[-1]:
                self.ends[-1] = max(self.ends[-1], end)
            else:
                self.starts.append(start)
                self.ends.append(end)

    def passed(self, time: int) -> tuple[int, int]:
        """Return how many windows are over, and the time or the start of the window it is in."""
        count = bisect.bisect_right(self.ends, time)
        is_within = count < len(self.starts) and self.starts[count] < time
        return count, self.starts[count] if is_within else time

    def first_met(self, start: int, end: int) -> Window | None:
        index = bisect.bisect_right(self.ends, start)
        if index < len(self.ends) and self.starts[index] < end:
            return self.starts[index], self.ends[index]
        return None


class Uptime:
    """The working time of one machine, in ticks. Its `repeating` stops lie within `cycle`."""

    def __init__(self, cycle: int, repeating: Iterable[Window], single: Iterable[Window]) -> None:
        self._cycle, self._repeating, self._single = cycle, _Windows(repeating), _Windows(single)
        lengths = map(int.__sub__, self._repeating.ends, self._repeating.starts)
        self._repeating_sums = [0, *itertools.accumulate(lengths)]
        singles = zip(self._single.starts, self._single.ends, strict=True)
        lost = (self._by_the_cycle(end) - self._by_the_cycle(start) for start, end in singles)
        self._single_sums = [0, *itertools.accumulate(lost)]
        self.has_stops = bool(self._repeating.ends or self._single.ends)

    def between(self, start: int, end: int) -> int:
        """Return the working time between two times."""
        return self._before(end) - self._before(start)

    def is_stopped(self, time: int) -> bool:
        """Say whether the machine is stopped in the tick that begins at `time`."""
        phase = time % self._cycle if self._cycle else time
        return bool(
            self._repeating.first_met(phase, phase + 1) or self._single.first_met(time, time + 1)
        )

    def stop_met(self, start: int, end: int) -> Window | None:
        """Return a stop that lies between the two times, whole or in part."""
        first = start - start % self._cycle if self._cycle else 0
        for offset in (first, first + self._cycle):
            if found := self._repeating.first_met(start - offset, end - offset):
                return found[0] + offset, found[1] + offset
        return self._single.first_met(start, end)

    def longest_stretch(self) -> float:
        """Return the longest time between two of the stops that repeat."""
        starts, ends = self._repeating.starts, self._repeating.ends
        if not starts:
            return float("inf")
        return max(map(int.__sub__, [*starts[1:], starts[0] + self._cycle], ends))

    def _before(self, time: int) -> int:
        passed, time = self._single.passed(time)
        return self._by_the_cycle(time) - self._single_sums[passed]

    def _by_the_cycle(self, time: int) -> int:
        if not self._cycle:
            return time
        cycles, phase = divmod(time, self._cycle)
        passed, phase = self._repeating.passed(phase)
        stopped = cycles * self._repeating_sums[-1] + self._repeating_sums[passed]
        return cycles * self._cycle + phase - stopped
