"""Methods for the dynamic shop. All but `oracle` decide from what a policy knows."""

from baselines.problems.dynamic_shop.hindsight import lower_bound, oracle
from baselines.problems.dynamic_shop.rules import RULE_METHODS
from baselines.problems.dynamic_shop.search import search
from baselines.running.method import EXACT_SECONDS, Family, Method, search_method
from sched_env.problems.dynamic_shop.instance import DynamicShop

_HINDSIGHT = "hindsight: it sees the future"

FAMILY = Family(
    problem=DynamicShop.problem,
    methods=(
        *RULE_METHODS,
        search_method(search, "plans again at each decision, over sampled futures", revision=1),
        Method("oracle", oracle, _HINDSIGHT, EXACT_SECONDS, revision=1, sees_future=True),
    ),
    baseline="atcs",
    lower_bound=lower_bound,
)
