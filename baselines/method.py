"""The descriptions of a method, and of all that the baselines know about one problem."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from baselines.run import Run, Solution
from sched_env import fields

EXACT_SECONDS = 60.0
"""The default time limit of exact methods."""


@dataclass(frozen=True)
class Method:
    name: str
    solve: Callable[[Any, Run], Solution]
    summary: str
    time_limit: float = math.inf
    """The default. A method with a finite one is *time-limited*: its results may vary."""
    max_jobs: int = fields.MAX_JOBS
    applies: Callable[[Any], bool] = lambda instance: True
    """Whether tables include it by default. If not, `solve` may refuse the instance."""
    prepare: Callable[[], object] = lambda: None
    """Slow imports and the check for an extra, done before the clock starts."""


@dataclass(frozen=True)
class Family:
    problem: str
    methods: tuple[Method, ...]
