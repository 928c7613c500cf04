"""Rules, the papers' methods, search, oracles, bounds and their evaluation."""

from baselines.dynamic_shop.planned import from_plan
from baselines.dynamic_shop.rules import tune
from baselines.evaluation.evaluating import evaluate
from baselines.evaluation.loading import load_table
from baselines.evaluation.report import Evaluation
from baselines.finishing import finish, regrets
from baselines.own_methods import from_heuristic, from_policy
from baselines.policies import policy, rule
from baselines.priority.rules import from_priority
from baselines.registry import methods
from baselines.result import Result
from baselines.solving import lower_bound, solve

__all__ = [
    "Evaluation",
    "Result",
    "evaluate",
    "finish",
    "from_heuristic",
    "from_plan",
    "from_policy",
    "from_priority",
    "load_table",
    "lower_bound",
    "methods",
    "policy",
    "regrets",
    "rule",
    "solve",
    "tune",
]
