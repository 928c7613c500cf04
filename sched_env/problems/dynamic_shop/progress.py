"""The state of a dynamic shop: what a policy knows, and what only the simulation does."""

from sched_env.problems.dynamic_shop.data import DATA
from sched_env.shops.kernels import machines

QUEUE_SIZE = 32

KNOWN = machines.KNOWN | {
    "queue_length": "int",
    "num_beyond": "int",  # Jobs that have arrived, and wait for a place in the queue.
    "queue_processing_time": "time[queue]",
    "queue_weight": "float[queue]",
    "queue_release_date": "time[queue]",
    "queue_due_date": "time[queue]",
    "queue_family": "int[queue]",
    "queue_time_on": "time[queue, machines]",  # The estimate, or 0 if it cannot take the job.
    "queue_setup_on": "time[queue, machines]",  # If the job were that machine's next.
}
UNKNOWN = machines.UNKNOWN | {"queue_job": "int[queue]"}
PROGRESS = KNOWN | UNKNOWN

_PLANNED = ("speed", "cycle", "repeating_", "single_")
HIDDEN = {
    *UNKNOWN,
    *(name for name in DATA if not name.startswith(_PLANNED) and not name.endswith("_cost")),
    *("pending", "num_pending", "num_jobs", "num_queue", "num_families", "num_breakdowns"),
}
