"""The jobs that wait to be dispatched, in trees that find the most urgent one in a few steps.

Each family has a binary tree whose leaves are its jobs in order of due date. A node holds the
highest priority below it, so a search can skip every branch that cannot win. Priorities have one
*column* per machine, or a single one if all machines rank the jobs alike.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.parallel_shop.plans import ShopArrays
from baselines.problems.shared.rows import starts_in_groups
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined

ROOT = 1
"""Node k has the children 2k and 2k + 1."""
ABSENT = -1e300
"""The priority of a job that is not waiting, or that the machine cannot take."""


class Backlog(NamedTuple):
    offset: Ints
    """The row of a node is its family's offset plus its number."""
    first_leaf: Ints
    """It is indexed by family."""
    leaf_of: Ints
    """It is indexed by job."""
    job_at: Ints
    """It is indexed by row."""
    when_due: Floats
    """The highest priority that a job below has once it has no slack, by row and column."""
    at_start: Floats
    """The same at time 0, when each job's slack still lowers its priority."""

    @classmethod
    def empty(cls, shop: ShopArrays, columns: int) -> "Backlog":
        """Return a backlog with no jobs. A family of k jobs has 2k rows, with leaves from k on."""
        sizes = np.bincount(shop.family, minlength=shop.num_families).clip(1)
        offset = 2 * (sizes.cumsum() - sizes)
        order = np.lexsort((shop.due_date, shop.family))
        families = shop.family[order]
        leaf_of, job_at = np.empty_like(order), np.zeros(2 * sizes.sum(), np.int64)
        leaf_of[order] = sizes[families] + starts_in_groups(np.ones_like(order), families)
        job_at[offset[shop.family] + leaf_of] = np.arange(shop.num_jobs)
        when_due, at_start = np.full((2, len(job_at), columns), ABSENT)
        return cls(offset, sizes, leaf_of, job_at, when_due, at_start)


@inlined
def set_priorities(
    backlog: Backlog, job: int, family: int, priorities: Floats, shift: float, for_slack: float
) -> None:
    """Give the job its `priorities` plus `shift`. A shift of ABSENT takes the job out."""
    offset, node = backlog.offset[family], backlog.leaf_of[job]
    when_due, at_start = backlog.when_due, backlog.at_start
    for column in range(len(priorities)):
        when_due[offset + node, column] = priorities[column] + shift
        at_start[offset + node, column] = priorities[column] + shift - for_slack
    has_changed = True
    while node > ROOT and has_changed:
        node, has_changed = node // 2, False
        row, left = np.uint64(offset + node), np.uint64(offset + 2 * node)
        right = np.uint64(offset + 2 * node + 1)
        for column in range(len(priorities)):
            due = max(when_due[left, column], when_due[right, column])
            start = max(at_start[left, column], at_start[right, column])
            has_changed |= (due != when_due[row, column]) | (start != at_start[row, column])
            when_due[row, column], at_start[row, column] = due, start
