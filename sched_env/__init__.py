"""Gymnasium environments for machine scheduling."""

from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.core.problem import Problem
from sched_env.core.registry import check, from_dict
from sched_env.core.schedule import Operation, Schedule
from sched_env.engine.supply.generating import generate
from sched_env.envs.registration import register
from sched_env.files.loading import load
from sched_env.files.schedules.opening import load_schedule
from sched_env.files.schedules.saving import save_schedule
from sched_env.problems import BUILT_IN as _BUILT_IN
from sched_env.problems.dynamic_shop.conversion import to_dynamic_shop
from sched_env.problems.job_shop.conversion import to_job_shop
from sched_env.problems.job_shop.graph import disjunctive_graph
from sched_env.problems.parallel_shop.conversion import to_parallel_shop

__all__ = [
    "Instance",
    "Operation",
    "Problem",
    "SchedEnvError",
    "Schedule",
    "check",
    "disjunctive_graph",
    "from_dict",
    "generate",
    "load",
    "load_schedule",
    "register",
    "save_schedule",
    "to_dynamic_shop",
    "to_job_shop",
    "to_parallel_shop",
]

for _problem in _BUILT_IN:
    register(_problem)
