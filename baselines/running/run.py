"""One run of a method: its seed, its limits, and the thread that keeps it to them."""

import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba.core import event

from sched_env.core.schedule import Schedule
from sched_env.engine.batch import Batch
from sched_env.engine.rng import stream_of_seed
from sched_env.engine.supply.room import NO_ROOM, Room

_TICK = 0.004
_GRACE = 0.02
"""How long a stopped run is waited for before its fallback is taken."""


class TooLarge(Exception):
    """An exact step ran out of time or memory. The bound found so far still holds."""


class Solution(NamedTuple):
    """What a method returns, before it is checked."""

    schedule: Schedule
    lower_bound: float | None = None
    proved: bool = False
    """Whether the schedule is proved to be optimal."""
    nodes: int | None = None
    episode_return: float | None = None
    """The sum of the dense rewards, if the schedule was made in an environment."""
    full_queue: int | None = None
    """The size of the policy's queue, if jobs had to wait outside it."""

    @classmethod
    def of_episode(cls, batch: Batch, row: int, was_full: bool = False) -> "Solution":
        """Return an ended episode's solution. `was_full` says if jobs waited outside its queue."""
        total = 0.0 - batch.episodes["objective"].item(row)
        full_queue = batch.queue_size if was_full else None
        return cls(batch.schedule(row), episode_return=total, full_queue=full_queue)


class _CompileTimer(event.Listener):
    """It adds up the time in which numba compiles kernels or loads them from disk."""

    def __init__(self) -> None:
        self._depth = 0
        self._state: tuple[float, float | None] = (0.0, None)

    def on_start(self, _: object) -> None:
        self._depth += 1
        if self._depth == 1:
            self._state = (self._state[0], time.perf_counter())

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._state = (self.seconds(), None)

    def seconds(self) -> float:
        total, since = self._state
        return total if since is None else total + time.perf_counter() - since


_COMPILING = _CompileTimer()
event.register("numba:compiler_lock", _COMPILING)


def working_time() -> float:
    """Return the seconds on a clock that stands still while numba compiles."""
    return time.perf_counter() - _COMPILING.seconds()


class Run:
    """What a method may know of its run. It must stop when `expired`, or when `clock` says so."""

    def __init__(
        self,
        seed: int = 0,
        time_limit: float = math.inf,
        iterations: int | None = None,
        room: Room = NO_ROOM,
        queue_size: int | None = None,
    ) -> None:
        self.room = room
        """What the raw observations of a user's policy are padded to."""
        self.queue_size = queue_size
        """How many waiting jobs our methods may see, if not all of them."""
        self.seed = seed
        self.stream = stream_of_seed(seed)
        self.time_limit = time_limit
        self.iterations = iterations
        self.clock = np.zeros(1)
        self.interrupted = False
        self.fallback: Solution | None = None
        """Set this around a call that cannot poll the clock: it is the answer if time runs out."""
        self.completed: Callable[[Solution], Solution] = lambda fallback: fallback
        """A method that hands its run to another says here what becomes of that one's fallback."""
        self._start = working_time()

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.interrupted else max(self.time_limit - self._seconds_used(), 0.0)

    @property
    def expired(self) -> bool:
        return self.seconds_left == 0

    def _seconds_used(self) -> float:
        return working_time() - self._start

    def supervise(self, work: Callable[[], Solution]) -> Solution:
        """Do `work` in a thread while keeping the clock. Ctrl-C makes the time run out."""
        outcome: list[Solution | BaseException] = []
        finished = threading.Event()

        def attempt() -> None:
            try:
                outcome.append(work())
            except BaseException as error:
                outcome.append(error)
            finished.set()

        threading.Thread(target=attempt, name="sched-env method").start()
        try:
            try:
                fallback = self._keep_time(finished)
            except KeyboardInterrupt:
                self.interrupted = True
                fallback = self._keep_time(finished)
        finally:
            self.clock[0] = 1
        if fallback is not None:
            return self.completed(fallback)
        if isinstance(outcome[0], BaseException):
            raise outcome[0]
        return outcome[0]

    def _keep_time(self, finished: threading.Event) -> Solution | None:
        give_up_at = math.inf
        while not finished.wait(_TICK):
            self.clock[0] = 1 if self.expired else self._seconds_used() / self.time_limit
            if self.clock[0] >= 1:
                give_up_at = min(give_up_at, working_time() + _GRACE)
            if working_time() > give_up_at and (fallback := self.fallback):
                return fallback
        return None
