"""Random numbers inside kernels: SplitMix64 on a stream, an array of one uint64.

A stream is plain data, so it is copied and pickled with the state that owns it.
"""

import numpy as np

from sched_env.engine.jit import inlined


def stream_of_seed(seed: int | None) -> np.ndarray:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inlined
def uniform(stream: np.ndarray) -> float:
    """Return a number in [0, 1)."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inlined
def below(stream: np.ndarray, count: int) -> int:
    """Return a whole number from 0 to count - 1."""
    return int(uniform(stream) * count)


@inlined
def between(stream: np.ndarray, low: float, high: float) -> int:
    """Return a whole number from low to high, both included."""
    return int(low) + below(stream, int(high) - int(low) + 1)
