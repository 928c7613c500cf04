"""Methods for the parallel shop."""

import functools
from collections.abc import Callable

from baselines.arrays import arrays_of
from baselines.cp_sat import cp_sat
from baselines.method import Family, Method, search_and_oracle
from baselines.parallel_shop import best_fit, cp, deciding, oracle, rules
from baselines.parallel_shop.bound import lower_bound
from baselines.parallel_shop.plans import ShopArrays, schedule_of
from baselines.run import Run, Solution
from sched_env.core import fields
from sched_env.problems.parallel_shop.instance import ParallelShop


def _rule(
    name: str,
    rule: rules.Rule,
    summary: str,
    max_jobs: int = fields.MAX_JOBS,
    applies: Callable[[ParallelShop], bool] = lambda instance: True,
) -> Method:
    def solve(instance: ParallelShop, run: Run) -> Solution:
        shop = arrays_of(instance, ShopArrays)
        return Solution(schedule_of(instance, shop, rules.apply(rule, shop)))

    decide = functools.partial(deciding.decide, rule)
    return Method(name, solve, summary, max_jobs=max_jobs, applies=applies, decide=decide)


def _wspt_bf(instance: ParallelShop, run: Run) -> Solution:
    shop = arrays_of(instance, ShopArrays)
    plan = best_fit.best_fit(shop) if best_fit.has_batches(shop) else rules.apply(rules.wspt, shop)
    return Solution(schedule_of(instance, shop, plan))


def _has_due_dates(instance: ParallelShop) -> bool:
    return instance.due_dates is not None


FAMILY = Family(
    problem=ParallelShop.problem,
    methods=(
        _rule("wspt", rules.wspt, "highest weight over time first"),
        _rule("spt", rules.spt, "shortest job first"),
        _rule("lpt", rules.lpt, "longest job first"),
        _rule("edd", rules.edd, "earliest due date first", applies=_has_due_dates),
        _rule("fifo", rules.fifo, "earliest release date first"),
        _rule(
            "cr",
            rules.cr,
            "least critical ratio first: time to the due date over processing time",
            rules.MAX_INDEXED_JOBS,
            _has_due_dates,
        ),
        _rule(
            "mdd",
            rules.mdd,
            "least weighted modified due date first",
            rules.MAX_INDEXED_JOBS,
            _has_due_dates,
        ),
        _rule("atcs", rules.atcs, "apparent tardiness cost, with setups", rules.MAX_INDEXED_JOBS),
        Method(
            "wspt-bf",
            _wspt_bf,
            "best-fit between stops that repeat; with none, as wspt",
            max_jobs=best_fit.MAX_JOBS,
            applies=lambda instance: bool(instance.cycle) and not instance.resumable,
        ),
        cp_sat(cp.Model),
        *search_and_oracle(oracle.anytime, oracle.oracle, revisions=(1, 1)),
    ),
    baseline="atcs",
    lower_bound=lower_bound,
    seconds_per_operation=12e-6,
    starts_at_once=False,
)
