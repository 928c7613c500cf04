"""List scheduling in lanes: sixteen futures of one shop at a time.

In each lane, the times at which the machines are free are kept rising. The caller holds the first,
and `episode.forecasts` the others.
"""

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.simd.lanes import Lanes, load, maximum, minimum, store

FORECAST_MEMORY = {"forecasts": "lanes[machines, lane]"}
INFINITE = 1e30


@inlined
def replace_first(episode: Episode, count: int, free_at: Lanes) -> Lanes:
    """Make the first of `count` machines free at this time, and return the new first time."""
    if count == 1:
        return free_at
    rising = episode.forecasts
    second = load(rising[1], 0)
    first, free_at = minimum(free_at, second), maximum(free_at, second)
    for index in range(2, count):
        later = load(rising[index], 0)
        store(rising[index - 1], 0, minimum(free_at, later))
        free_at = maximum(free_at, later)
    store(rising[count - 1], 0, free_at)
    return first
