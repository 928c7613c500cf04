"""The state of a dynamic job shop: what a raw observation shows, and what it leaves out.

The fields `queue_…` describe the asking machine's queue. All times that are shown count from now.
"""

from sched_env.problems.dynamic_job_shop.data import DATA
from sched_env.shops.kernels import machines

QUEUE_SIZE = 32

SHOWN = {
    "queue_length": "int",
    "num_beyond": "int",  # Operations that wait for the asking machine, and have no place.
    "num_in_shop": "int",
    "steps_in_shop": "int",  # Those that the jobs in the shop have not yet ended.
    "time_in_cycle": "time",
    "queue_processing_time": "time[queue]",  # The estimate on the asking machine.
    "queue_setup": "time[queue]",
    "queue_family": "int[queue]",
    "queue_weight": "float[queue]",
    "queue_due_in": "time[queue]",
    "queue_age": "time[queue]",  # Since the job's release.
    "queue_waited": "time[queue]",  # Since its previous step ended.
    "queue_alternatives": "int[queue]",
    "queue_remaining_steps": "int[queue]",  # These two include this operation.
    "queue_remaining_work": "time[queue]",
    "queue_next_machine": "int[queue]",  # Of the next step's, the one with the least work ahead.
    "queue_next_time": "time[queue]",
    "queue_next_queue_work": "time[queue]",  # What waits or runs there.
    "queue_next_queue_length": "int[queue]",
    "queue_later_work_on": "time[queue, machines]",
    "num_waiting": "int[machines]",
    "waiting_work": "time[machines]",  # An operation's time is split among its alternatives.
    "coming_work": "time[machines]",  # Likewise, of the later steps of the jobs in the shop.
    "broken_for": "time[machines]",
    "waits_for": "time[machines]",
    "stop_in": "time[machines]",  # Of the next planned stop. Both are 0 if there is none.
    "stop_ends_in": "time[machines]",
}
NOT_SHOWN = {
    "queue_job": "int[queue]",
    "operation": "int[jobs]",  # The one that waits or runs.
    "ready_at": "time[jobs]",
    "work_after": "time[jobs]",  # Each later step counts with the mean of its alternatives.
    "first_waiting": "int[machines]",  # Each machine's queue is a linked list of jobs.
    "last_waiting": "int[machines]",
    "job_ahead": "int[jobs, alternatives]",
    "job_behind": "int[jobs, alternatives]",
    "charged": "float[jobs]",  # What the job had cost when it was last shown.
    "accrued": "float",  # The sum of that over the jobs in the shop.
}
PROGRESS = machines.KNOWN | SHOWN | machines.UNKNOWN | NOT_SHOWN

_PLANNED = ("cycle", "repeating_")
_AXES = ("jobs", "queue", "operations", "alternatives", "families", "single_stops", "breakdowns")
HIDDEN = {
    *machines.UNKNOWN,
    *NOT_SHOWN,
    *("now", "busy_since", "broken_since", "waits_until"),
    *(name for name in DATA if not name.startswith(_PLANNED) and not name.endswith("_cost")),
    *("pending", "num_pending", *(f"num_{axis}" for axis in _AXES)),
}
