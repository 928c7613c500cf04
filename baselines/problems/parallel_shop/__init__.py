"""Methods for the parallel shop."""

import functools
from collections.abc import Callable

from baselines.problems.parallel_shop import oracle
from baselines.problems.parallel_shop.exact.bound import lower_bound
from baselines.problems.parallel_shop.plans import ShopArrays, schedule_of
from baselines.problems.parallel_shop.rules import best_fit, deciding, variants
from baselines.problems.parallel_shop.rules.variants import MAX_INDEXED_JOBS
from baselines.problems.shared.arrays import arrays_of
from baselines.problems.shared.cp import shop_model
from baselines.problems.shared.cp.solver import cp_sat
from baselines.running.method import Family, Method, search_and_oracle
from baselines.running.run import Run, Solution
from sched_env.core import fields
from sched_env.problems.parallel_shop.instance import ParallelShop

_CRITICAL_RATIO = "least critical ratio first: time to the due date over processing time"
_MODIFIED_DUE_DATE = "least weighted modified due date first"


def _rule(
    name: str,
    rule: variants.Rule,
    summary: str,
    max_jobs: int = fields.MAX_JOBS,
    applies: Callable[[ParallelShop], bool] = lambda instance: True,
) -> Method:
    def solve(instance: ParallelShop, run: Run) -> Solution:
        shop = arrays_of(instance, ShopArrays)
        return Solution(schedule_of(instance, shop, variants.apply(rule, shop)))

    decide = functools.partial(deciding.decide, rule)
    return Method(name, solve, summary, max_jobs=max_jobs, applies=applies, decide=decide)


def _wspt_bf(instance: ParallelShop, run: Run) -> Solution:
    shop = arrays_of(instance, ShopArrays)
    if best_fit.has_batches(shop):
        return Solution(schedule_of(instance, shop, best_fit.best_fit(shop)))
    return Solution(schedule_of(instance, shop, variants.apply(variants.wspt, shop)))


def _has_due_dates(instance: ParallelShop) -> bool:
    return any(due is not None for due in instance.due_dates or ())


FAMILY = Family(
    problem=ParallelShop.problem,
    methods=(
        _rule("wspt", variants.wspt, "highest weight over time first"),
        _rule("spt", variants.spt, "shortest job first"),
        _rule("lpt", variants.lpt, "longest job first"),
        _rule("edd", variants.edd, "earliest due date first", applies=_has_due_dates),
        _rule("fifo", variants.fifo, "earliest release date first"),
        _rule("cr", variants.cr, _CRITICAL_RATIO, MAX_INDEXED_JOBS, _has_due_dates),
        _rule("mdd", variants.mdd, _MODIFIED_DUE_DATE, MAX_INDEXED_JOBS, _has_due_dates),
        _rule("atcs", variants.atcs, "apparent tardiness cost, with setups", MAX_INDEXED_JOBS),
        Method(
            "wspt-bf",
            _wspt_bf,
            "best-fit between stops that repeat; with none, as wspt",
            max_jobs=best_fit.MAX_JOBS,
            applies=lambda instance: bool(instance.cycle) and not instance.resumable,
        ),
        cp_sat(shop_model.Model),
        *search_and_oracle(oracle.anytime, oracle.oracle, revisions=(1, 1)),
    ),
    baseline="atcs",
    lower_bound=lower_bound,
    seconds_per_operation=12e-6,
)
