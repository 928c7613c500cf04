"""Methods for the dynamic shop. All but `oracle` decide from what a policy knows."""

import functools

from baselines.problems import parallel_shop
from baselines.problems.dynamic_shop.rules import RULES
from baselines.problems.dynamic_shop.search import search
from baselines.problems.parallel_shop.oracle import oracle
from baselines.problems.shared.dynamic import hindsight
from baselines.running.method import Family, search_method

FAMILY = Family(
    problem=RULES.tuner.problem,
    methods=(
        *RULES.methods,
        search_method(search, "plans again at each decision, over sampled futures", revision=1),
        hindsight.oracle(oracle, RULES.methods, revision=1),
    ),
    baseline=RULES.tuner.baseline,
    lower_bound=functools.partial(hindsight.lower_bound, parallel_shop.FAMILY),
)
