"""Methods for the dynamic job shop. All but `oracle` decide from what a policy knows."""

import functools

from baselines.problems import job_shop
from baselines.problems.dynamic_job_shop.rules import RULES
from baselines.problems.job_shop.oracle import oracle
from baselines.problems.shared.dynamic import hindsight
from baselines.running.method import Family

FAMILY = Family(
    problem=RULES.tuner.problem,
    methods=(*RULES.methods, hindsight.oracle(oracle, RULES.methods)),
    baseline=RULES.tuner.baseline,
    lower_bound=functools.partial(hindsight.lower_bound, job_shop.FAMILY),
    seconds_per_operation=job_shop.FAMILY.seconds_per_operation,
)
