"""Gymnasium environments for five machine-scheduling problems."""

import gymnasium

from sched_env.errors import SchedEnvError
from sched_env.files.loading import load
from sched_env.files.schedules import load_schedule, save_schedule
from sched_env.instance import Instance
from sched_env.registry import ENVIRONMENTS as _ENVIRONMENTS
from sched_env.registry import check, from_dict, generate
from sched_env.schedule import Operation, Schedule

__all__ = [
    "Instance",
    "Operation",
    "SchedEnvError",
    "Schedule",
    "check",
    "from_dict",
    "generate",
    "load",
    "load_schedule",
    "save_schedule",
]

for _name in _ENVIRONMENTS:
    gymnasium.register(
        f"sched/{_name}",
        entry_point="sched_env.engine.env:SchedulingEnv",
        vector_entry_point="sched_env.engine.vector:SchedulingVectorEnv",
        kwargs={"environment": _name},
    )
