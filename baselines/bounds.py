"""What whole-number costs add to a proof."""

import math

import numpy as np

from sched_env.instance import Floats


def cost_step(weights: Floats) -> float:
    """The amount that all values of Σ weight · ticks are multiples of, or 0 if none is known."""
    for scale in (1, 10, 100, 1000):
        scaled = np.rint(weights * scale)
        if scaled.max() < 2**53 and np.array_equal(scaled / scale, weights):
            return int(np.gcd.reduce(scaled.astype(np.int64))) / scale
    return 0.0


def rounded_up(bound: float, step: float) -> float:
    """A bound computed in floats, less its possible error, raised to the next possible cost."""
    safe = bound - 1e-11 * abs(bound)
    return math.ceil(safe / step - 1e-6) * step if step else safe
