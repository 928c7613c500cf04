"""List scheduling in lanes: sixteen futures of one shop at a time.

In each lane, the machines' ready times are kept rising. The caller holds the first, and
`row.forecasts` the others.
"""

from sched_env.engine.lanes import WIDTH, Lanes, larger, load, smaller, store
from sched_env.engine.state import Row
from sched_env.jit import lean_kernel

NEVER = 1e30


@lean_kernel
def replace_first(row: Row, count: int, ready: Lanes) -> Lanes:
    """The first of `count` machines is now ready at this time. Returns the new first."""
    if count == 1:
        return ready
    second = load(row.forecasts, WIDTH)
    first, ready = smaller(ready, second), larger(ready, second)
    for index in range(2, count):
        later = load(row.forecasts, index * WIDTH)
        store(row.forecasts, (index - 1) * WIDTH, smaller(ready, later))
        ready = larger(ready, later)
    store(row.forecasts, (count - 1) * WIDTH, ready)
    return first
