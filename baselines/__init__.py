"""Rules, the papers' methods, search, oracles, bounds and their evaluation."""

from baselines.evaluation.evaluating import evaluate
from baselines.evaluation.folders.loading import load_table
from baselines.evaluation.reports.report import Evaluation
from baselines.problems.planned import from_plan
from baselines.problems.tuned import tune
from baselines.running.general.finishing import finish, regrets
from baselines.running.own.methods import from_heuristic, from_policy
from baselines.running.own.priority.rules import from_priority
from baselines.running.policies import policy, rule
from baselines.running.registry import methods
from baselines.running.result import Result
from baselines.running.solving import lower_bound, solve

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
