"""What the local searches of several problems share: their effort, and their random draws."""

import math
from typing import NamedTuple

import numpy as np

from baselines.running.clock import time_used
from baselines.running.run import Run
from sched_env.core.instance import Floats
from sched_env.engine.jit import inlined
from sched_env.engine.rng import uniform

_HOPELESS = 12
"""A rise of more than this many temperatures is refused without drawing a random number."""


class Effort(NamedTuple):
    """A local search makes `moves` moves, or runs while the clock goes from `begun` to `until`."""

    moves: int
    stream: np.ndarray
    clock: Floats
    begun: float
    until: float

    @classmethod
    def of(cls, run: Run, moves: int, until: float = 1.0) -> "Effort":
        return cls(moves, run.stream, run.clock, float(run.clock[0]), until)


@inlined
def share_spent(effort: Effort, moves_made: int) -> float:
    """Return the share of the effort that is spent. It is 1 once the search must stop."""
    now = time_used(effort.clock)
    if now >= effort.until:
        return 1.0
    return max(moves_made / effort.moves, (now - effort.begun) / (effort.until - effort.begun))


@inlined
def exponential(stream: np.ndarray, mean: float) -> float:
    """Draw an exponential number. With a temperature as the mean, a move may add this much."""
    return -mean * math.log(1 - uniform(stream))


@inlined
def is_refused(rise: float, temperature: float, stream: np.ndarray) -> bool:
    """Decide whether to refuse a move that adds `rise` to the cost."""
    if rise <= 0:
        return False
    return rise > _HOPELESS * temperature or uniform(stream) >= math.exp(-rise / temperature)
