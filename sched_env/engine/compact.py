"""Large parts of a kernel whose loops are short, such as those over a few machines."""

from typing import Any

from numba import types
from numba.extending import intrinsic

from sched_env.engine.jit import DISABLED


def _keep_compact(typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        attributes = builder.function.attributes
        attributes.discard("alwaysinline")
        attributes.add("noinline")
        attributes.add("optsize")

    return types.void(), generate


keep_compact: Any = (lambda: None) if DISABLED else intrinsic(_keep_compact)
"""Call it first in an `inlined` part. A kernel then holds one copy of that part, with no loop
unrolled, which is much quicker to compile."""
