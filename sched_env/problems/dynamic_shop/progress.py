"""The state of a dynamic shop: what a policy knows, and what only the simulation does."""

from sched_env.problems.dynamic_shop.data import DATA

QUEUE_SIZE = 32

KNOWN = {
    "now": "time",
    "asking": "int",
    "queue_length": "int",
    "num_beyond": "int",  # Jobs that have arrived, and wait for a place in the queue.
    "queue_processing_time": "time[queue]",
    "queue_weight": "float[queue]",
    "queue_release_date": "time[queue]",
    "queue_due_date": "time[queue]",
    "queue_family": "int[queue]",
    "queue_time_on": "time[queue, machines]",  # The estimate, or 0 if it cannot take the job.
    "queue_setup_on": "time[queue, machines]",  # If the job were that machine's next.
    "set_up_for": "int[machines]",
    "busy": "bool[machines]",
    "busy_since": "time[machines]",
    "estimated_work": "time[machines]",  # Of the operation under way, with its setup.
    "work_done": "time[machines]",
    "broken": "bool[machines]",
    "broken_since": "time[machines]",
    "waits": "int[machines]",  # Since it last took a job.
    "waits_until": "time[machines]",
}
UNKNOWN = {
    "num_arrived": "int",
    "queue_job": "int[queue]",
    "placement": "int[machines]",  # Of the operation under way.
    "work_left": "time[machines]",
    "next_breakdown": "int[machines]",
}
PROGRESS = KNOWN | UNKNOWN

_PLANNED = ("speed", "cycle", "repeating_", "single_")
HIDDEN = {
    *UNKNOWN,
    *(name for name in DATA if not name.startswith(_PLANNED) and not name.endswith("_cost")),
    *("pending", "num_pending", "num_jobs", "num_queue", "num_families", "num_breakdowns"),
}
