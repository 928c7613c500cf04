"""The dispatching rules as methods."""

from baselines.dynamic_shop.playing import finish, unstarted
from baselines.dynamic_shop.priorities import Parameters
from baselines.dynamic_shop.tuning import tuned_for
from baselines.method import Method
from baselines.run import Run, Solution
from sched_env.problems.dynamic_shop.instance import DynamicShop


def play(scenario: DynamicShop, rule: str, parameters: Parameters) -> Solution:
    batch = unstarted([scenario])
    finish(batch.episodes, rule, parameters)
    return Solution.of_episode(batch, 0)


def _rule(name: str, summary: str, tuned: bool = False) -> Method:
    def solve(scenario: DynamicShop, run: Run) -> Solution:
        return play(scenario, name, tuned_for(name, {}) if tuned else Parameters())

    return Method(name, solve, summary)


RULE_METHODS = (
    _rule("fifo", "first in, first out"),
    _rule("edd", "earliest due date first"),
    _rule("wspt", "weighted shortest processing time first"),
    _rule("covert", "cost over time, with setups; tuned", True),
    _rule("atcs", "apparent tardiness cost with setups; tuned", True),
)
