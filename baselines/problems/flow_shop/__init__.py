"""Methods for the permutation flow shop. Each follows the instance's objective."""

import dataclasses
from collections.abc import Callable
from typing import TypeVar

from baselines.problems.flow_shop import bound, cp, oracle, paper, rules
from baselines.problems.flow_shop.makespan import bound as makespan_bound
from baselines.problems.flow_shop.makespan import rules as makespan_rules
from baselines.problems.flow_shop.makespan import search as makespan_search
from baselines.problems.flow_shop.orders import FlowShopData
from baselines.problems.shared.arrays import arrays_of
from baselines.problems.shared.cp.solver import cp_sat
from baselines.running.method import EXACT_SECONDS, Family, Method, search_and_oracle
from baselines.running.run import Run, Solution
from sched_env import SchedEnvError
from sched_env.core.instance import Floats, Ints
from sched_env.problems.flow_shop.instance import FlowShop

_NEH_JOBS = {"completion": 2_000, "makespan": 20_000}
"""Taillard's acceleration works for the makespan alone."""
Found = TypeVar("Found")


def _by_objective(**functions: Callable[..., Found]) -> Callable[..., Found]:
    return lambda instance, *rest: functions[instance.objective](instance, *rest)


def _completion_only(method: Method) -> Method:
    def refuse(instance: FlowShop, run: Run) -> Solution:
        raise SchedEnvError(
            f"{method.name} is for the weighted completion time, and this instance's objective "
            "is the makespan; use johnson, neh, search or oracle"
        )

    return dataclasses.replace(
        method,
        solve=_by_objective(completion=method.solve, makespan=refuse),
        applies=_by_objective(completion=method.applies, makespan=lambda instance: False),
    )


def _rule(order: Callable[[FlowShopData, Floats], Ints]) -> Callable[[FlowShop, Run], Solution]:
    return lambda instance, run: Solution(
        instance.schedule(order(arrays_of(instance, FlowShopData), run.clock))
    )


def _neh(instance: FlowShop, run: Run) -> Solution:
    if instance.num_jobs > (most := _NEH_JOBS[instance.objective]):
        raise SchedEnvError(
            f"neh takes at most {most:,} jobs, and this instance has {instance.num_jobs:,}; "
            "use search"
        )
    if instance.objective == "completion":
        return _rule(rules.neh)(instance, run)
    order = makespan_rules.neh(instance.ticks(instance.processing_times), run.clock)
    return Solution(instance.schedule(order))


def _johnson(instance: FlowShop, run: Run) -> Solution:
    order = makespan_rules.johnson(instance.ticks(instance.processing_times), run.clock)
    proved = instance.objective == "makespan" and instance.num_machines == 2
    return Solution(instance.schedule(order), proved=proved)


FAMILY = Family(
    problem=FlowShop.problem,
    methods=(
        _completion_only(Method("wspt", _rule(rules.wspt), "by falling weight over total time")),
        Method(
            "neh",
            _neh,
            "insertion in WSPT order; for the makespan, longest first (Nawaz, Enscore and Ham)",
            max_jobs=max(_NEH_JOBS.values()),
            applies=lambda instance: instance.num_jobs <= _NEH_JOBS[instance.objective],
        ),
        _completion_only(
            Method("lr", _rule(rules.lr), "LR(n/m) of Liu and Reeves, with weights", max_jobs=2_000)
        ),
        Method(
            "johnson",
            _johnson,
            "for the makespan: exact on two machines; on more, Campbell, Dudek and Smith's rule",
            applies=lambda instance: instance.objective == "makespan",
        ),
        _completion_only(
            Method(
                "dominant-machine",
                paper.by_dominant_machine,
                "exact where one machine dominates; refuses other instances",
                applies=paper.has_dominant_machine,
                revision=1,
            )
        ),
        _completion_only(
            Method(
                "branch-and-bound",
                paper.branch_and_bound,
                "exact: depth first, with the paper's bound",
                EXACT_SECONDS,
                max_jobs=2_000,
                revision=1,
            )
        ),
        cp_sat(cp.Model),
        *search_and_oracle(
            _by_objective(completion=oracle.anytime, makespan=makespan_search.search),
            _by_objective(completion=oracle.oracle, makespan=makespan_search.oracle),
            revisions=(1, 1),
        ),
    ),
    baseline="lr",
    lower_bound=_by_objective(completion=bound.lower_bound, makespan=makespan_bound.lower_bound),
    cost_to_come=_by_objective(completion=bound.cost_to_come, makespan=makespan_bound.cost_to_come),
    seconds_per_operation=3e-6,
)
