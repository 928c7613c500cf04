"""What the features of DynamicJobShop-v0 mean.

Each is worked out as a multiple x of its unit, and observed as x / (|x| + 1). Times count in the
mean length of the operations in the shop, and weights in the mean of the queue. A machine's
*backlog* is the work that waits or runs there. Its *load* also counts the later steps of all jobs
in the shop, and is given beside the mean load. Of several alternatives, a later step counts with
the machine that has the least backlog.
"""

from typing import NamedTuple


class Job(NamedTuple):
    """An operation in the asking machine's queue."""

    length: float  # From now to its end, with its setup and any planned stop.
    setup: float
    family_work: float  # Of the other operations in the queue that would share its setup.
    weight: float
    ratio: float  # The logarithm of its weight over its length, less the best in the queue.
    # The same for a composite rule's index, which heeds the slack and the next machine.
    index: float  # type: ignore[assignment]
    slack: float  # This and the next four are 0 if the objective has no use for due dates.
    slack_over_work: float
    slack_per_step: float
    slack_after_backlogs: float  # If it waited for half of each later backlog.
    slack_over_queue: float
    delay_cost: float  # Of a unit of time: the weight, less as the slack grows.
    work_after: float
    steps_after: float
    is_last: float
    next_time: float
    next_wait: float  # For the backlog at its next step; negative if that machine runs dry.
    next_waiting: float  # The number of operations there.
    next_arriving: float  # The work that goes there from the operations under way.
    next_load: float
    second_time: float
    second_wait: float
    second_load: float
    later_backlog: float  # At all of its later steps.
    later_delay: float  # The same, with each backlog weighted by the job's time there.
    loaded_work: float  # Its later times, each weighted by its machine's excess load.
    feeds: float  # How soon it brings work to loaded machines that are about to run dry.
    choices: float  # Its other alternatives. Without any, the next three are 0.
    later_elsewhere: float  # On the other machine that could end it first.
    longer_elsewhere: float
    backlog_elsewhere: float


class State(NamedTuple):
    queue_length: float
    backlog: float
    load: float
    arriving: float
    mean_backlog: float
    jobs_per_machine: float
    idle_share: float  # Of the machines.
    queue_delay_cost: float
    mean_setup: float
    rival_in: float  # The rival is the most pressing job that comes here after its present step.
    rival_index: float  # As if the machine waited for it, and beside the best in the queue.
    waits: float
    flow_share: float  # Each term's share of what time costs.
    late_jobs_share: float
    setup_share: float
