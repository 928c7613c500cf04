"""Proofs that use the fact that every cost is a whole number of steps."""

import math

import numpy as np

from sched_env.core.instance import Floats, Ints

_MOST_WHOLE_COST = 2.0**50
"""Floats add and multiply whole numbers exactly up to 2**53."""
_MOST_DECIMAL_STEPS = 1e13
_DECIMAL_ROUNDING = 1e-14


def whole_weights(weights: Floats) -> tuple[Ints, int] | None:
    """Return the weights times the least power of ten that makes them whole, and that power.

    It returns None if a factor of 1,000 is not enough.
    """
    for scale in (1, 10, 100, 1000):
        scaled = np.rint(weights * scale)
        if scaled.max() < 2**53 and np.array_equal(scaled / scale, weights):
            return scaled.astype(np.int64), scale
    return None


def common_divisor(*numbers: int | Ints) -> int:
    """Return the greatest common divisor of all the numbers and of all entries of the arrays."""
    return math.gcd(*(int(np.gcd.reduce(each, axis=None)) for each in numbers))


def cost_step(weights: Floats) -> float:
    """Return what all values of Σ weight · ticks are multiples of, or 0 if that is unknown."""
    whole = whole_weights(weights)
    return common_divisor(whole[0]) / whole[1] if whole else 0.0


def rounding(step: float) -> float:
    """Return the share by which two float sums of the same cost may differ."""
    return 0.0 if step >= 1 and step.is_integer() else _DECIMAL_ROUNDING


def meets(bound: float, cost: float, step: float) -> bool:
    """Return whether the bound reaches the cost, apart from the rounding of floats."""
    return bound >= cost * (1 - rounding(step))


def proves(bound: float, cost: float, step: float) -> bool:
    """Return whether the bound meets the cost, and floats can tell that cost from the next."""
    most = _MOST_DECIMAL_STEPS * step if rounding(step) else _MOST_WHOLE_COST
    return meets(bound, cost, step) and (cost <= most or step == 0)


def rounded_up(bound: float, step: float) -> float:
    """Take a float bound's possible error off, and raise it to the next possible cost."""
    safe = bound - 1e-11 * abs(bound)
    return math.ceil(safe / step - 1e-6) * step if step else safe
