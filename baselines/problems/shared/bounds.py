"""What whole-number costs add to a proof."""

import math

import numpy as np

from sched_env.core.instance import Floats, Ints

_MOST_WHOLE_COST = 2.0**50
"""Floats add and multiply whole numbers exactly up to 2**53."""
_MOST_DECIMAL_STEPS = 1e13
_DECIMAL_ROUNDING = 1e-14


def whole_weights(weights: Floats) -> tuple[Ints, int] | None:
    """The weights times the least power of ten, up to 1,000, that makes them whole; and that."""
    for scale in (1, 10, 100, 1000):
        scaled = np.rint(weights * scale)
        if scaled.max() < 2**53 and np.array_equal(scaled / scale, weights):
            return scaled.astype(np.int64), scale
    return None


def cost_step(weights: Floats) -> float:
    """The amount that all values of Σ weight · ticks are multiples of, or 0 if none is known."""
    whole = whole_weights(weights)
    return int(np.gcd.reduce(whole[0])) / whole[1] if whole else 0.0


def rounding(step: float) -> float:
    """The share by which two float sums of the same cost may differ."""
    return 0.0 if step >= 1 and step.is_integer() else _DECIMAL_ROUNDING


def meets(bound: float, cost: float, step: float) -> bool:
    return bound >= cost * (1 - rounding(step))


def proves(bound: float, cost: float, step: float) -> bool:
    """Whether `bound` meets `cost`, in a range where floats tell costs a step apart."""
    most = _MOST_DECIMAL_STEPS * step if rounding(step) else _MOST_WHOLE_COST
    return meets(bound, cost, step) and (cost <= most or step == 0)


def rounded_up(bound: float, step: float) -> float:
    """A bound computed in floats, less its possible error, raised to the next possible cost."""
    safe = bound - 1e-11 * abs(bound)
    return math.ceil(safe / step - 1e-6) * step if step else safe
