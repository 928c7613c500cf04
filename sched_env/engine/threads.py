"""Threads that share the rows of a step.

A step takes a few hundred microseconds, and waking a thread or handing over the GIL takes tens.
So the threads meet inside the kernel: each claims rows until none is left, and a helper lingers
there for the next step, whose leader has let go of the GIL by the time it rings the bell. A thread
starts with the same share of the rows at each step, which its own cache then still holds.
"""

import os
import threading
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sched_env.engine.processor import add_shared, read_shared, write_shared
from sched_env.jit import lean_kernel

_FINISHED = 0
_ROWS_PER_CLAIM = 32
_LINGER_SPINS = 2_000_000  # About a millisecond.


class Shift(NamedTuple):
    """One thread's part in one step."""

    rows: np.ndarray
    """How many are finished, and then how many are claimed of each thread's share."""
    bell: np.ndarray
    """The number of the latest step."""
    number: int
    seat: int
    """The leader has seat 0."""


@lean_kernel
def claim(shift: Shift, size: int, finished: int) -> tuple[int, int]:
    """Report `finished` rows, and take the next range. It is empty once the step is over."""
    if shift.seat == 0 and finished == 0:
        write_shared(shift.bell, 0, shift.number)
    add_shared(shift.rows, _FINISHED, finished)
    seats = len(shift.rows) - 1
    for offset in range(seats):
        share = (shift.seat + offset) % seats
        first = size * share // seats + add_shared(shift.rows, 1 + share, _ROWS_PER_CLAIM)
        end = size * (share + 1) // seats
        if first < end:
            return first, min(first + _ROWS_PER_CLAIM, end)
    if shift.seat == 0:
        while read_shared(shift.rows, _FINISHED) < size:
            pass
    else:
        for _ in range(_LINGER_SPINS):
            if read_shared(shift.bell, 0) > shift.number:
                break
    return size, size


class _Board:
    """What the helpers see. It is apart from the crew, so that they do not keep that alive."""

    def __init__(self) -> None:
        self.task: Any = None
        self.posted = threading.Condition()
        self.closed = False
        self.process = os.getpid()

    def help(self, seat: int) -> None:
        done = None
        while not self.closed:
            if (task := self.task) is done:
                with self.posted:
                    self.posted.wait_for(lambda: self.closed or self.task is not done)  # noqa: B023
            else:
                step, arguments, shift = done = task
                step((*arguments, shift._replace(seat=seat)))

    def close(self) -> None:
        if self.process == os.getpid():
            with self.posted:
                self.closed = True
                self.posted.notify_all()


class Crew:
    """`size` threads, the caller's included. Helpers start on demand, also after a fork or copy."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._board: _Board | None = None
        self._bell = np.zeros(1, np.int64)
        self._steps = 0

    def run(self, step: Callable[[Any], None], arguments: tuple[Any, ...]) -> None:
        self._steps += 1
        shift = Shift(np.zeros(1 + self._size, np.int64), self._bell, self._steps, 0)
        if self._size > 1:
            board = self._open_board()
            with board.posted:
                board.task = step, arguments, shift
                board.posted.notify_all()
        step((*arguments, shift))

    def _open_board(self) -> _Board:
        if self._board is None or self._board.process != os.getpid():
            self._board = _Board()
            weakref.finalize(self, self._board.close)
            for seat in range(1, self._size):
                threading.Thread(
                    target=self._board.help, args=(seat,), name="sched-env step", daemon=True
                ).start()
        return self._board

    def close(self) -> None:
        if self._board:
            self._board.close()
        self._board = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Crew, (self._size,)
