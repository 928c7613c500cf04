"""List scheduling: each job in turn goes to the machine that is free first."""

import numpy as np

from baselines.problems.shared.rows import replace_least
from sched_env.core.instance import Ints
from sched_env.engine.jit import kernel


@kernel
def list_schedule(times: Ints, ready: Ints) -> tuple[Ints, Ints]:
    """Return the machines and starts of jobs with these times, on machines free from `ready`."""
    count = len(ready)
    heap = np.full(count, -1)
    for machine in range(count):
        replace_least(heap, ready[machine] * count + machine)  # Ties go to the lowest machine.
    machines, starts = np.empty(len(times), np.int64), np.empty(len(times), np.int64)
    for job in range(len(times)):
        starts[job], machines[job] = divmod(heap[0], count)
        replace_least(heap, heap[0] + times[job] * count)
    return machines, starts
