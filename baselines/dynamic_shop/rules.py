"""The dispatching rules as methods."""

import functools
from collections.abc import Sequence
from typing import Any

from baselines.dynamic_shop.playing import finish, unstarted
from baselines.dynamic_shop.priorities import Parameters
from baselines.dynamic_shop.tuning import TUNED_RULES, tuned_for, tuned_on
from baselines.method import Method
from baselines.run import Run, Solution
from baselines.tunable import Tunable
from sched_env import SchedEnvError
from sched_env.core import fields
from sched_env.problems.dynamic_shop.instance import DynamicShop

_SUMMARIES = {
    "fifo": "first in, first out",
    "edd": "earliest due date first",
    "wspt": "highest weight over time first",
    "covert": "cost over time, with setups; tuned",
    "atcs": "apparent tardiness cost, with setups; tuned",
}


def _solve(rule: str, parameters: Parameters | None, scenario: DynamicShop, run: Run) -> Solution:
    if parameters is None:
        parameters = tuned_for(rule, {}) if rule in TUNED_RULES else Parameters()
    batch = unstarted([scenario])
    finish(batch.episodes, rule, parameters)
    return Solution.of_episode(batch, 0)


def tune(rule: str, scenarios: Sequence[DynamicShop] | None = None, **settings: Any) -> Method:
    """A rule of the dynamic shop with the parameters that suit your shop, as a method.

    `evaluate` does this by itself for suites and generated scenarios. The method's `summary` gives
    the parameters.

    Args:
        rule: `"covert"` or `"atcs"`.
        scenarios: Those to tune on, such as past weeks' logs. Evaluate on others.
        **settings: In their place, those of the generator, such as `load=0.6`. The scenarios then
            come from seeds of their own. It takes some seconds unless the setting is one of ours.
    """
    fields.choice("rule", rule, TUNED_RULES)
    if scenarios is None:
        parameters = tuned_for(rule, settings)
    elif settings:
        raise SchedEnvError(f"your own scenarios cannot be combined with {', '.join(settings)}")
    else:
        listed = scenarios if isinstance(scenarios, list | tuple) else ()
        if not listed or not all(isinstance(each, DynamicShop) for each in listed):
            raise SchedEnvError("scenarios must be a list of one or more dynamic_shop instances")
        parameters = tuned_on(rule, listed)
    values = ", ".join(f"{name}={value:g}" for name, value in parameters._asdict().items())
    return Method(
        rule,
        functools.partial(_solve, rule, parameters),
        f"{_SUMMARIES[rule]}: {values}",
        problem=DynamicShop.problem,
        fingerprint=values,
    )


def _rule(name: str) -> Method:
    solve, summary = functools.partial(_solve, name, None), _SUMMARIES[name]
    if name not in TUNED_RULES:
        return Method(name, solve, summary)
    return Tunable(name, solve, summary, for_settings=lambda settings: tune(name, **settings))


RULE_METHODS = tuple(map(_rule, _SUMMARIES))
