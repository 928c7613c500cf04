"""How a running kernel learns that its time is up.

A method runs in a thread of its own. The calling thread writes the share of the time limit that
is used into a one-number array, the *clock*, and kernels poll it. So they need not return to
Python for a time limit or Ctrl-C to work.
"""

import numpy as np

from sched_env.engine.processor import read_shared
from sched_env.jit import lean_kernel


@lean_kernel
def time_used(clock: np.ndarray) -> float:
    """The share of the time limit that is used; 1 or more once the method must stop."""
    return read_shared(clock, 0)


@lean_kernel
def expired(clock: np.ndarray) -> bool:
    return time_used(clock) >= 1
