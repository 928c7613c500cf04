"""Methods for periodic maintenance."""

from collections.abc import Callable

from baselines.problems.periodic_maintenance import cp, oracle, packings, paper
from baselines.problems.shared.cp.solver import cp_sat
from baselines.running.method import Family, Method, search_and_oracle
from baselines.running.run import Run, Solution
from sched_env.core.instance import Ints
from sched_env.problems.periodic_maintenance.instance import PeriodicMaintenance


def _rule(name: str, pack: Callable[[packings.PeriodicData], Ints], summary: str) -> Method:
    def solve(instance: PeriodicMaintenance, run: Run) -> Solution:
        data, jobs = packings.in_wspt_order(instance)
        return Solution(packings.schedule_of(instance, data, jobs, pack(data)))

    return Method(name, solve, summary)


FAMILY = Family(
    problem=PeriodicMaintenance.problem,
    methods=(
        _rule("wspt", paper.wspt, "dispatch the first job in WSPT order that fits"),
        _rule("wspt-jct", paper.wspt_jct, "first fit, on the machine where the job ends first"),
        _rule("wspt-mct", paper.wspt_mct, "first fit, on the machine that then ends first"),
        _rule("wspt-bf", paper.wspt_bf, "best fit over all open batches"),
        _rule("ropt", paper.ropt, "the best of wspt-jct, wspt-mct and wspt-bf"),
        cp_sat(cp.Model),
        *search_and_oracle(oracle.anytime, oracle.oracle, revisions=(1, 1)),
    ),
    baseline="ropt",
    lower_bound=oracle.lower_bound,
)
