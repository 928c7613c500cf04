"""What the features of JobShop-v0 mean.

The part `jobs` has one row per action, and the row of a masked action is zero. Times count in mean
operations. Each feature is worked out as a multiple x of its unit, and observed as x / (|x| + 1).

The *finish* is an estimate of the makespan, from the longest job and the fullest machine. The
*slack* of a job or a machine is how much it could lose before it put off that finish. A machine's
*backlog* ends when it has done the operations that are next in their jobs.
"""

from typing import NamedTuple


class Action(NamedTuple):
    """If the action were taken now."""

    delay: float  # How much later it starts than the earliest action.
    delay_on_machine: float  # The same among the actions for its machine.
    is_premature: float  # Whether another action could end before it starts.
    premature_by: float
    idle: float  # The time that it leaves its machine idle.
    waited: float  # The time that its job has waited.
    length: float  # From its start to its end.
    setup: float
    extra_time: float  # Over its shortest alternative.
    extra_price: float  # The same, where a time counts for more on a scarce machine.
    end_against_others: float  # After its earliest end elsewhere; 0 with no choice.
    load_against_others: float  # The same for the end of all of the machine's work.
    choices: float  # Its other alternatives.
    work_after: float  # In the job's later steps, as a share of the mean over the jobs.
    job_slack: float  # This and the next two are 0 unless the makespan counts.
    job_slack_share: float  # As a share of the time until the finish.
    lead: float  # Of its job's remaining work over that of any other job for this machine.
    due_slack: float  # Until the due date, if the job waited no more; 0 if that plays no part.
    due_slack_share: float  # As a share of the job's remaining work.
    weight: float  # This and the next two are 0 if the job's end costs nothing.
    urgency_over_length: float  # The urgency is what a delay of the job is likely to cost.
    urgency_over_work: float
    machine_slack: float
    machine_slack_share: float
    backlog: float  # After its end, on its own machine.
    next_wait: float  # For the backlog at the job's next step; negative if that machine runs dry.
    next_time: float
    next_scarcity: float  # Near 1 if that step's machine has no slack, and near 0 if it has much.
    second_wait: float  # At the step after the next.
    second_scarcity: float
    waits: float  # At all of its later steps.
    feeds: float  # How soon it brings work to a scarce machine that is about to run dry.
    scarce_work: float  # In its later steps, on scarce machines.


class State(NamedTuple):
    progress: float  # The operations that are placed, over those that are left.
    horizon: float  # The time until the finish.
    jobs_per_machine: float
    jobs_slack: float  # The least slack of any job.
    machines_slack: float
    flexibility: float  # The other alternatives per operation.
    makespan_share: float  # Each term's share of what time costs.
    lateness_share: float
    setup_share: float
    has_setups: float
