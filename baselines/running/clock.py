"""How a running kernel learns that its time is up.

A method runs in a thread of its own. The calling thread writes the share of the time limit that
is used into a one-number array, the *clock*, and kernels poll it. So they need not return to
Python for a time limit or Ctrl-C to work.
"""

from typing import Any

import numpy as np
from numba.extending import intrinsic

from sched_env.engine.jit import DISABLED, lean_kernel


def _read_compiled(typing_context: object, clock: Any) -> tuple[object, object]:
    """Read the clock with an atomic load, which the compiler cannot hoist out of a loop."""

    def generate(context: Any, builder: Any, signature: object, values: list[object]) -> object:
        address = context.make_array(clock)(context, builder, values[0]).data
        return builder.load_atomic(address, "acquire", 8)

    return clock.dtype(clock), generate


_read: Any = (lambda clock: clock[0]) if DISABLED else intrinsic(_read_compiled)


@lean_kernel
def time_used(clock: np.ndarray) -> float:
    """Return the share of the time limit that is used. At 1 or more, the method must stop."""
    return _read(clock)


@lean_kernel
def expired(clock: np.ndarray) -> bool:
    return time_used(clock) >= 1
