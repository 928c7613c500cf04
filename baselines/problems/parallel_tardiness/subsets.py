"""Dynamic programming over sets of jobs: exact for few jobs, whatever the size of their times."""

import numpy as np

from baselines.problems.parallel_tardiness.plans import Plan, TardinessData
from baselines.running.clock import expired
from baselines.running.run import TooLarge
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import lean_kernel

MOST_JOBS = 21


def best_plan(data: TardinessData, machines: int, clock: Floats) -> Plan:
    """Return a plan of least tardiness on at most this many machines."""
    jobs = len(data.processing_time)
    least = np.zeros((machines, 2**jobs), np.int64)
    last_jobs, shares = np.zeros(2**jobs, np.int8), np.zeros(least.shape, np.int32)
    if not _fill(data, least, last_jobs, shares, clock):
        raise TooLarge
    pending, placed = 2**jobs - 1, []
    for machine in reversed(range(machines)):
        share = int(shares[machine, pending]) if machine else pending
        pending ^= share
        while share:
            placed.append((last_jobs[share], machine))
            share ^= 1 << int(last_jobs[share])
    return Plan(*np.array(placed[::-1], np.int64).T.copy())


@lean_kernel
def _fill(
    data: TardinessData, least: Ints, last_jobs: np.ndarray, shares: np.ndarray, clock: Floats
) -> bool:
    """Fill in the tables, and return whether there was time.

    least[k, set] is the set's least tardiness on k + 1 machines. Machine k then gets the jobs in
    shares[k, set].
    """
    machines, sets = least.shape
    for chosen in range(1, sets):
        end, least[0, chosen] = 0, 2**62
        for job in range(len(data.processing_time)):
            end += data.processing_time[job] * (chosen >> job & 1)
        for job in range(len(data.processing_time)):
            tardiness = least[0, chosen & ~(1 << job)] + max(end - data.due_date[job], 0)
            if tardiness < least[0, chosen]:
                least[0, chosen], last_jobs[chosen] = tardiness, job
        if expired(clock):
            return False
    for machine in range(1, machines):
        for chosen in range(sets - 1 if machine == machines - 1 else 1, sets):
            least[machine, chosen] = least[machine - 1, chosen]
            share = others = chosen & (chosen - 1)  # The lowest job stays on an earlier machine.
            while share:
                tardiness = least[0, share] + least[machine - 1, chosen ^ share]
                if tardiness < least[machine, chosen]:
                    least[machine, chosen], shares[machine, chosen] = tardiness, share
                share = (share - 1) & others
            if expired(clock):
                return False
    return True
