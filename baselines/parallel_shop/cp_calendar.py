"""One machine's stops up to a horizon, as a plain list for `cp-sat`."""

import bisect
import math

from sched_env import SchedEnvError

Window = tuple[int, int]

MOST_STOPS = 2_000


class Calendar:
    """Of a machine that has at most operations of these `lengths`, all released by `released`."""

    def __init__(
        self,
        cycle: int,
        repeating: list[Window],
        single: list[Window],
        resumable: bool,
        released: int,
        lengths: list[int],
    ) -> None:
        self._resumable = resumable
        self.horizon = max([released, *(end for _, end in single)])
        """The machine is done by then, unless it idles for no reason."""
        if not (repeating and lengths):
            self.horizon, repeating = self.horizon + sum(lengths), []
        elif resumable:
            uptime = cycle - sum(end - start for start, end in repeating)
            self.horizon += -(-sum(lengths) // uptime) * cycle
        else:  # The longest gap comes once a cycle, and takes any operation.
            self.horizon += (len(lengths) + 1) * cycle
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

    def run(self, ready: int, length: int) -> Window:
        """The earliest start and end."""
        start, end = ready, ready + length
        for index in range(bisect.bisect(self.stops, ready, key=lambda s: s[1]), len(self.stops)):
            stop_from, stop_to = self.stops[index]
            if end <= stop_from:
                break
            if self._resumable and start < stop_from:
                end += stop_to - stop_from
            else:
                start, end = stop_to, stop_to + length
        return start, end

    def starts(self, length: int) -> list[list[int]]:
        """The closed ranges of starts from which `length` of work meets no stop."""
        opens = [0, *(end for _, end in self.stops)]
        closes = [*(start for start, _ in self.stops), math.inf]
        gaps = zip(opens, closes, strict=True)
        ranges = [[first, int(min(close, self.horizon)) - length] for first, close in gaps]
        return [each for each in ranges if each[0] <= each[1]]
