"""Methods for the job shop."""

import functools

import numpy as np

from baselines.problems.job_shop import oracle, priorities, rules
from baselines.problems.job_shop.plans import ShopArrays, schedule_of
from baselines.problems.shared.arrays import arrays_of
from baselines.problems.shared.cp import shop_model
from baselines.problems.shared.cp.solver import cp_sat
from baselines.running.method import Family, Method, search_and_oracle
from baselines.running.run import Run, Solution
from sched_env.problems.job_shop.instance import JobShop


def _rule(name: str, kind: int, summary: str) -> Method:
    def solve(instance: JobShop, run: Run) -> Solution:
        shop = arrays_of(instance, ShopArrays)
        plan = rules.apply(kind, shop, np.zeros(1))
        assert plan  # That clock never runs out.
        return Solution(schedule_of(instance, shop, plan))

    def applies(instance: JobShop) -> bool:
        return kind != priorities.EDD or any(due is not None for due in instance.due_dates or ())

    decide = functools.partial(rules.decide, kind)
    return Method(name, solve, summary, max_jobs=rules.MAX_JOBS, applies=applies, decide=decide)


FAMILY = Family(
    problem=JobShop.problem,
    methods=(
        _rule("fifo", priorities.FIFO, "the operation that has waited longest first"),
        _rule("spt", priorities.SPT, "shortest operation first"),
        _rule("mwkr", priorities.MWKR, "the job with the most work remaining first"),
        _rule("mor", priorities.MOR, "the job with the most operations remaining first"),
        _rule("edd", priorities.EDD, "earliest due date first"),
        _rule("atc", priorities.ATC, "apparent tardiness cost"),
        cp_sat(shop_model.Model),
        *search_and_oracle(oracle.anytime, oracle.oracle, revisions=(1, 0)),
    ),
    baseline="mwkr",
    lower_bound=oracle.lower_bound,
    seconds_per_operation=22e-6,
)
