"""What all times and all costs of a shop are multiples of, and what that adds to a proof."""

import math
from fractions import Fraction

from baselines.problems.shared import bounds
from sched_env.shops.kernels.timing import ShopData
from sched_env.shops.model.ticks import NO_DUE_DATE

_MOST_STEPS = 1e13
"""A cost is a float sum of non-negative terms. Up to here, its error is far below half a step."""


def time_step(shop: ShopData) -> int:
    """Return the number of ticks that every start and end in a plan is a multiple of."""
    stops = (shop.repeating_from, shop.repeating_to, shop.single_from, shop.single_to)
    times = (shop.all_times, shop.release_date, shop.setup_time, shop.first_setup_time, *stops)
    return bounds.common_divisor(shop.cycle, *times)


def cost_step(shop: ShopData) -> float:
    """Return what the cost of every plan is a multiple of, or 0 if that is unknown."""
    time, scale = time_step(shop), int(shop.scale)
    setup = bounds.common_divisor(shop.first_setup_time, shop.setup_time)
    terms = [(shop.makespan_cost, 1.0, time), (shop.machines_cost, 1.0, scale)]
    terms.append((shop.setup_cost, 1.0, setup))
    if shop.weight.any():
        weight = bounds.cost_step(shop.weight)
        due = bounds.common_divisor(time, shop.due_date[shop.due_date != NO_DUE_DATE])
        terms += [
            (shop.completion_cost, weight, time),
            (shop.flow_cost, weight, time),
            (shop.tardiness_cost, weight, due),
            (shop.late_jobs_cost, weight, scale),
        ]
    steps = [_decimal(c) * _decimal(w) * ticks for c, w, ticks in terms if c and ticks]
    if not all(steps):
        return 0.0
    denominator = math.lcm(*(step.denominator for step in steps))
    return math.gcd(*(int(step * denominator) for step in steps)) / denominator


def _decimal(number: float) -> Fraction:
    """Return the short decimal that `number` stands for, as 1 − 0.7 does for 0.3, or else 0."""
    text = f"{number:.12g}"
    return Fraction(text if math.isclose(float(text), number, rel_tol=1e-15) else 0)


def tells_apart(cost: float, step: float) -> bool:
    """Return whether floats tell `cost` from the next possible one."""
    return cost <= _MOST_STEPS * step


def proves(bound: float, cost: float, step: float) -> bool:
    """Return whether the bound proves the cost optimal.

    With no known step, it does so only to within the rounding of a float sum.
    """
    if step == 0:
        return bounds.meets(bound, cost, step)
    return tells_apart(cost, step) and bound > cost - step / 2
