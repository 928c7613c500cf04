"""How a running kernel learns that its time is up.

A method runs in a thread of its own. The calling thread writes the share of the time limit that
is used into a one-number array, the *clock*, and kernels poll it. So they need not return to
Python for a time limit or Ctrl-C to work.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from sched_env.jit import lean_kernel


@intrinsic
def _load_anew(typing_context: Any, array: Any) -> Any:
    """array[0], as an atomic load, which the compiler cannot hoist out of a loop."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.load_atomic(data, "monotonic", 8)

    return types.float64(array), generate


@lean_kernel
def time_used(clock: np.ndarray) -> float:
    """The share of the time limit that is used; 1 or more once the method must stop."""
    return _load_anew(clock)  # type: ignore[call-arg]


@lean_kernel
def expired(clock: np.ndarray) -> bool:
    return time_used(clock) >= 1
