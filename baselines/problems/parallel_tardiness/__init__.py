"""Methods for parallel machine tardiness with a cost for each machine used."""

from collections.abc import Callable

from baselines.problems.parallel_tardiness import cp, oracle, rules
from baselines.problems.parallel_tardiness.bhg import bhg
from baselines.problems.parallel_tardiness.plans import TardinessData, schedule_of
from baselines.problems.parallel_tardiness.position_mip import position_mip
from baselines.problems.parallel_tardiness.sa import sa
from baselines.problems.parallel_tardiness.search import lower_bound
from baselines.problems.shared.arrays import arrays_of
from baselines.problems.shared.cp.solver import cp_sat
from baselines.running.method import EXACT_SECONDS, Family, Method, search_and_oracle
from baselines.running.run import Run, Solution
from sched_env.core.fields import MAX_JOBS
from sched_env.problems.parallel_tardiness.instance import ParallelTardiness

_Heuristic = Callable[[TardinessData, Run], rules.Planner]


def _over_counts(name: str, make: _Heuristic, summary: str, max_jobs: int = MAX_JOBS) -> Method:
    def solve(instance: ParallelTardiness, run: Run) -> Solution:
        data = arrays_of(instance, TardinessData)
        plan = rules.best_count(data, make(data, run), run)
        return Solution(schedule_of(instance, data, plan))

    return Method(name, solve, f"{summary}, at the best machine count", max_jobs=max_jobs)


FAMILY = Family(
    problem=ParallelTardiness.problem,
    methods=(
        _over_counts("edd", rules.edd, "earliest due date first"),
        _over_counts("spt", rules.spt, "shortest job first"),
        _over_counts("mdd", rules.mdd, "least modified due date first"),
        _over_counts("sa", sa, "the paper's simulated annealing", 1_000),
        _over_counts("bhg", bhg, "insertion in the style of Biskup et al.", 2_000),
        Method(
            "position-mip",
            position_mip,
            "exact: the paper's model on HiGHS",
            EXACT_SECONDS,
            100,
            revision=1,
        ),
        cp_sat(cp.Model),
        *search_and_oracle(oracle.anytime, oracle.oracle, revisions=(1, 1)),
    ),
    baseline="mdd",
    lower_bound=lower_bound,
)
