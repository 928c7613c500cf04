"""Methods for machines with one unavailability window."""

from collections.abc import Callable

from baselines.problems.shared.cp.solver import cp_sat
from baselines.problems.unavailability import cp, oracle
from baselines.problems.unavailability.job_sets import JobSet, WindowData, in_spt_order, schedule_of
from baselines.problems.unavailability.lexicographic import lexicographic
from baselines.problems.unavailability.spt import spt, spt_swap
from baselines.running.method import EXACT_SECONDS, Family, Method, search_and_oracle
from baselines.running.run import Run, Solution
from sched_env.problems.unavailability.instance import Unavailability


def _rule(name: str, choose: Callable[[WindowData], JobSet], summary: str) -> Method:
    def solve(instance: Unavailability, run: Run) -> Solution:
        data = in_spt_order(instance)
        return Solution(schedule_of(instance, data, choose(data)))

    return Method(name, solve, summary)


FAMILY = Family(
    problem=Unavailability.problem,
    methods=(
        _rule("spt", spt, "dispatch the shortest job"),
        _rule("spt-swap", spt_swap, "SPT, with exchanges that fill the time before the window"),
        Method(
            "lexicographic",
            lexicographic,
            "exact: enumerates the sets before the window",
            EXACT_SECONDS,
        ),
        cp_sat(cp.Model),
        *search_and_oracle(oracle.oracle, oracle.oracle),
    ),
    baseline="spt-swap",
    lower_bound=oracle.lower_bound,
)
