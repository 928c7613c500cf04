"""Methods for the permutation flow shop."""

from collections.abc import Callable

from baselines.cp_sat import cp_sat
from baselines.flow_shop import cp, oracle, paper, rules
from baselines.flow_shop.bound import cost_to_come
from baselines.flow_shop.search import lower_bound
from baselines.flow_shop.shop import Shop, shop_of
from baselines.method import EXACT_SECONDS, Family, Method, search_and_oracle
from baselines.run import Run, Solution
from sched_env.core import fields
from sched_env.core.instance import Floats, Ints
from sched_env.problems.flow_shop.instance import FlowShop


def _rule(
    name: str, order: Callable[[Shop, Floats], Ints], summary: str, max_jobs: int = fields.MAX_JOBS
) -> Method:
    def solve(instance: FlowShop, run: Run) -> Solution:
        return Solution(instance.schedule(order(shop_of(instance), run.clock)))

    return Method(name, solve, summary, max_jobs=max_jobs)


FAMILY = Family(
    problem=FlowShop.problem,
    methods=(
        _rule("wspt", rules.wspt, "by falling weight over total time"),
        _rule("neh", rules.neh, "insertion in WSPT order (Nawaz, Enscore and Ham)", 2_000),
        _rule("lr", rules.lr, "LR(n/m) of Liu and Reeves, with weights", 2_000),
        Method(
            "dominant-machine",
            paper.by_dominant_machine,
            "exact where one machine dominates; refuses other instances",
            applies=paper.has_dominant_machine,
            revision=1,
        ),
        Method(
            "branch-and-bound",
            paper.branch_and_bound,
            "exact: depth first, with the paper's bound",
            EXACT_SECONDS,
            max_jobs=2_000,
            revision=1,
        ),
        cp_sat(cp.Model),
        *search_and_oracle(oracle.anytime, oracle.oracle, revisions=(1, 1)),
    ),
    baseline="lr",
    lower_bound=lower_bound,
    cost_to_come=cost_to_come,
)
