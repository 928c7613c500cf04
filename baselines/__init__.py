"""Rules, the papers' methods, search, oracles, bounds and their evaluation."""

from baselines.registry import methods
from baselines.replay import policy
from baselines.result import Result
from baselines.solving import solve

__all__ = ["Result", "methods", "policy", "solve"]
