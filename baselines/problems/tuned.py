"""`tune`: a rule of either dynamic shop, with the parameters that suit a user's shop."""

from collections.abc import Sequence

from baselines.problems import dynamic_job_shop, dynamic_shop
from baselines.running.method import Method
from sched_env import Instance, SchedEnvError
from sched_env.core import fields

RULES = {rules.tuner.problem: rules for rules in (dynamic_shop.RULES, dynamic_job_shop.RULES)}


def tune(
    rule: str,
    scenarios: Sequence[Instance] | None = None,
    *,
    problem: str | None = None,
    **settings: object,
) -> Method:
    """Return a rule of a dynamic shop with the parameters that suit your shop, as a method.

    `evaluate` does this by itself for suites and generated scenarios. The method's `summary` gives
    the parameters.

    Args:
        rule: `"covert"`, `"atcs"` or `"family-atc"` in `dynamic_shop`, and `"covert"`, `"atc"` or
            `"composite"` in `dynamic_job_shop`.
        scenarios: Those to tune on, such as past weeks' logs. Evaluate on others.
        problem: By default it is that of the scenarios, or else the first that has the rule.
        **settings: Or the generator's settings, such as `load=0.6`. The scenarios then come from
            seeds of their own. It takes up to a minute unless the setting is one of ours.
    """
    problems = list(RULES) if problem is None else [fields.choice("problem", problem, list(RULES))]
    if scenarios is not None:
        if settings:
            raise SchedEnvError(f"your own scenarios cannot be combined with {', '.join(settings)}")
        listed = scenarios if isinstance(scenarios, list | tuple) else ()
        kinds = {each.problem if isinstance(each, Instance) else "" for each in listed}
        if len(kinds) != 1 or not kinds <= set(problems):
            wanted = " or ".join(problems)
            raise SchedEnvError(f"scenarios must be a list of one or more instances of {wanted}")
        problems = list(kinds)
    owners = {name: RULES[each] for each in problems[::-1] for name in RULES[each].tuner.grids}
    rules = owners[fields.choice("rule", rule, sorted(owners))]
    if scenarios is None:
        return rules.tuned_for(rule, settings)
    return rules.with_values(rule, rules.tuner.on(rule, scenarios))
