"""What a problem of your own is written with. See `examples/new_problem.py`."""

from sched_env.core.problem import Dynamics, Features
from sched_env.core.rules import require_parallel_machines
from sched_env.engine.observing import write
from sched_env.engine.placing import PASS, add_cost, place
from sched_env.envs.conformance import check_problem

__all__ = [
    "PASS",
    "Dynamics",
    "Features",
    "add_cost",
    "check_problem",
    "place",
    "require_parallel_machines",
    "write",
]
