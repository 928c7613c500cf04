"""An order built from both ends, as the beam and branch and bound do.

Side 0 is the prefix. Side 1 is the suffix, which is a prefix of the same shop with time and the
machines reversed. A side's *ends* say when each of its machines is done with it.
"""

import numpy as np
from numpy.typing import NDArray

from sched_env.core.instance import Ints
from sched_env.engine.jit import inlined
from sched_env.engine.simd import lanes

Row = NDArray[np.float32]
PLACED = np.float32(1e30)
"""The bound of a child whose job is not pending."""


def by_side(times: Ints) -> np.ndarray:
    """Return the times by side, machine and job, in whole lanes."""
    jobs, machines = times.shape
    sides = np.zeros((2, machines, lanes.padded(jobs)), np.float32)
    sides[:, :, :jobs] = times.T, times.T[::-1]
    return sides


def none_placed(jobs: int) -> np.ndarray:
    """Return a row with 0 for every job, and PLACED in the padding."""
    return np.where(np.arange(lanes.padded(jobs)) < jobs, np.float32(0), PLACED)


@inlined
def bound_children(
    times: np.ndarray, placed: Row, ends: Row, rests: Row, limit: np.float32, bounds: Row
) -> np.float32:
    """Write the one-machine bound with each job next on one side. Return their slack to `limit`.

    `rests` has each machine's pending work plus the other side's end.
    """
    slack = lanes.broadcast(0)
    for first in range(0, len(placed), lanes.WIDTH):
        end = bound = lanes.broadcast(0)
        for machine in range(len(ends)):
            start = lanes.maximum(end, ends[machine])
            bound = lanes.maximum(bound, start + rests[machine])
            end = start + lanes.load(times[machine], first)
        bound += lanes.load(placed, first)
        lanes.store(bounds, first, bound)
        slack += lanes.maximum(limit - bound, 0)
    return lanes.reduce_sum(slack)
