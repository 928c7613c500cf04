"""A method whose parameters suit one setting of the generator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from baselines.running.method import Method


@dataclass(frozen=True, kw_only=True)
class Tunable(Method):
    """It solves with the parameters for the generator's defaults. An evaluation that knows its
    instances' settings uses `for_settings` instead, so no instance need be looked at."""

    for_settings: Callable[[Mapping[str, Any]], Method]
