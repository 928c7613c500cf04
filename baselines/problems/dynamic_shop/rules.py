"""The dispatching rules as methods."""

import dataclasses
import functools
from collections.abc import Sequence

from baselines.problems.dynamic_shop.dispatching import dispatcher
from baselines.problems.dynamic_shop.priorities import Parameters, Rule
from baselines.problems.dynamic_shop.tuning import TUNED_RULES, own_values, tuned_for, tuned_on
from baselines.running.episodes import started
from baselines.running.method import Method
from baselines.running.run import Run, Solution
from sched_env import SchedEnvError
from sched_env.core import fields
from sched_env.engine.batch import Batch
from sched_env.engine.playing import Compiled, next_actions, play
from sched_env.problems.dynamic_shop.instance import DynamicShop

_REVISION = 1
_SUMMARIES = {
    "fifo": "first in, first out",
    "edd": "earliest due date first",
    "wspt": "highest weight over time first",
    "cr": "least critical ratio first",
    "covert": "cost over time, with setups; tuned",
    "atcs": "apparent tardiness cost, with setups; tuned",
    "family-atc": "apparent tardiness cost of whole families; tuned",
}


def rule_policy(rule: str, batch: Batch, parameters: Parameters | None = None) -> Compiled[Rule]:
    """Return the rule as a policy for the batch. By default it is tuned for the reference shop."""
    return dispatcher(rule, parameters or _usual_parameters(rule), batch)


@functools.cache
def _usual_parameters(rule: str) -> Parameters:
    return tuned_for(rule, {}) if rule in TUNED_RULES else Parameters()


def _solve(rule: str, parameters: Parameters | None, scenario: DynamicShop, run: Run) -> Solution:
    batch = started([scenario], run)
    play(batch, rule_policy(rule, batch, parameters))
    return Solution.of_episode(batch, 0)


def _decide(rule: str, parameters: Parameters | None, batch: Batch) -> int:
    return next_actions(batch, rule_policy(rule, batch, parameters)).item()


def tune(rule: str, scenarios: Sequence[DynamicShop] | None = None, **settings: object) -> Method:
    """Return a rule of the dynamic shop with the parameters that suit your shop, as a method.

    `evaluate` does this by itself for suites and generated scenarios. The method's `summary` gives
    the parameters.

    Args:
        rule: `"covert"`, `"atcs"` or `"family-atc"`.
        scenarios: Those to tune on, such as past weeks' logs. Evaluate on others.
        **settings: Or the generator's settings, such as `load=0.6`. The scenarios then
            come from seeds of their own. It takes some seconds unless the setting is one of ours.
    """
    fields.choice("rule", rule, list(TUNED_RULES))
    if scenarios is None:
        parameters = tuned_for(rule, settings)
    elif settings:
        raise SchedEnvError(f"your own scenarios cannot be combined with {', '.join(settings)}")
    else:
        listed = scenarios if isinstance(scenarios, list | tuple) else ()
        if not listed or not all(isinstance(each, DynamicShop) for each in listed):
            raise SchedEnvError("scenarios must be a list of one or more dynamic_shop instances")
        parameters = tuned_on(rule, listed)
    values = ", ".join(f"{name}={value:g}" for name, value in own_values(rule, parameters).items())
    method = _method(rule, parameters, f"{_SUMMARIES[rule]}: {values}")
    return dataclasses.replace(method, problem=DynamicShop.problem, fingerprint=values)


def _method(rule: str, parameters: Parameters | None, summary: str) -> Method:
    solve = functools.partial(_solve, rule, parameters)
    decide = functools.partial(_decide, rule, parameters)
    return Method(rule, solve, summary, decide=decide, revision=_REVISION)


def _rule(name: str) -> Method:
    method = _method(name, None, _SUMMARIES[name])
    if name not in TUNED_RULES:
        return method
    return dataclasses.replace(method, for_settings=lambda settings: tune(name, **settings))


RULE_METHODS = tuple(map(_rule, _SUMMARIES))
