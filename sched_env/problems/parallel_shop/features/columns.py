"""What the features of ParallelShop-v0 mean.

Times count in mean job sizes, and costs in what such a time costs a usual job. Each feature is
worked out as a multiple x of these, without bounds, and observed as x / (|x| + 1).
"""

from typing import NamedTuple

YES = 1e12
"""Observed as 1."""


class Job(NamedTuple):
    """If the asking machine took it now. A `gap` is to the best of the jobs that it can take."""

    pending: float
    eligible: float
    weight: float
    time: float
    slack: float  # 0 if due dates play no part.
    list_slack: float  # At its turn in the priority list.
    list_place: float
    wspt_gap: float  # Setup and idle time count as the job's, here and in `atc_gap`.
    atc_gap: float
    overtaking: float  # What the list would cost more with it at the front.
    regret_gap: float  # That, with the setup, idle time and extra time on this machine.
    lost_time_gap: float  # The regret as machine time, with `way_on` and `filler_loss`.
    idle: float  # Beyond the least.
    setup: float
    way_on: float  # The least time lost to the setup and the overtaking of a job after it.
    ways_in: float  # The pending jobs with a short setup to it.
    family_share: float  # Of the price of time.
    room_after: float  # Until the next stop; 1 unless `must_fit`.
    filler_loss: float  # What is lost of that room with the best job to fill it.
    extra_time: float  # Over its shortest listed time.
    time_against_others: float  # Over that on the best other machine; -1 if there is none.
    end_against_others: float
    end_against_list: float  # After the end of the whole list.
    gain_on_others: float  # What its time and its end here save, as machine time.


class State(NamedTuple):
    few_left: float
    rounds_left: float  # Pending jobs for each machine.
    other_machines: float
    completion_cost: float  # Each term's share of what time costs; this one with the flow time's.
    tardiness_cost: float
    late_jobs_cost: float
    makespan_cost: float
    setup_cost: float
    price: float  # What it costs the pending jobs if the asking machine loses time.
    share_late: float  # In the list.
    least_regret: float
    least_idle: float
    pace: float  # Of the asking machine, over the mean.
    lead: float  # Until the next machine is free.
    mean_setup: float
    room: float  # Until the next stop; 1 unless `must_fit`.
    must_fit: float  # Whether a stop is near, and work cannot pause over it.
    opens_machine: float  # Whether a job here would incur the cost of a machine.
    machines_wanted: float  # By the plan made at the start, beyond those that have asked.
    opening_gain: float  # What this one would save beyond its cost.


class Machine(NamedTuple):
    working: float
    asking: float
    used: float
    ready: float
    pace: float  # Its speed over the mean, less its share of stops.
