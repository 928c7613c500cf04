"""Everything that makes up one scheduling problem."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sched_env.engine.dynamics import Dynamics
from sched_env.engine.state import Row
from sched_env.files.table import Table
from sched_env.generator import Generator
from sched_env.instance import Instance
from sched_env.schedule import Operation, Schedule, Stop


@dataclass(frozen=True)
class Problem:
    instance: type[Instance]
    generator: type[Generator]
    draw: Callable[[Row, Any], None]
    """The kernel that writes a random instance into a row."""
    load: Callable[[Any, Row], None]
    """Writes an instance into a row."""
    unload: Callable[[Row], Instance]
    """Reads the instance back from a row."""
    read_table: Callable[[Table, dict[str, Any]], dict[str, Any]]
    """The instance's fields that a job table holds, given the user's settings."""
    score: Callable[[Any, Sequence[Operation]], float]
    """The checker: the objective of a schedule, or an error that names the broken rule."""
    environments: tuple[Dynamics, ...]
    """The job-choice environment comes first."""
    stops: Callable[[Any, Schedule], list[Stop]] = lambda instance, schedule: []
    """The maintenance and setups to draw beside a schedule."""

    @property
    def name(self) -> str:
        return self.instance.problem
