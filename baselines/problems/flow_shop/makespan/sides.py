"""An order built from both ends, as the beam and branch and bound do.

Side 0 is the prefix. Side 1 is the suffix, which is a prefix of the same shop with time and the
machines reversed. A side's *ends* say when each of its machines is done with it.
"""

import numpy as np

from sched_env.core.instance import Ints
from sched_env.engine.jit import inlined
from sched_env.engine.simd import lanes
from sched_env.engine.simd.lanes import Lanes

PLACED = np.float32(1e30)
"""The bound of a child whose job is not pending."""


def by_side(times: Ints) -> np.ndarray:
    """Times by side, machine and job, in whole lanes."""
    jobs, machines = times.shape
    sides = np.zeros((2, machines, lanes.padded(jobs)), np.float32)
    sides[:, :, :jobs] = times.T, times.T[::-1]
    return sides


def none_placed(jobs: int) -> np.ndarray:
    """0 for a pending job, else PLACED."""
    return np.where(np.arange(lanes.padded(jobs)) < jobs, np.float32(0), PLACED)


@inlined
def child_bounds(times: np.ndarray, first: int, ends: np.ndarray, rests: np.ndarray) -> Lanes:
    """The one-machine bounds with each job from `first` on next on one side.

    `rests` has each machine's pending work plus the other side's end.
    """
    end = bound = lanes.broadcast(0)
    for machine in range(len(ends)):
        start = lanes.maximum(end, ends[machine])
        bound = lanes.maximum(bound, start + rests[machine])
        end = start + lanes.load(times[machine], first)
    return bound
