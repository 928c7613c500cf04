"""No proof rests on rounding or on a solver's tolerances."""

import contextlib
import math

import numpy as np
import pytest

import baselines
import sched_env
from baselines.problems.flow_shop.paper import has_dominant_machine
from baselines.problems.parallel_tardiness import flow, rules, subsets
from baselines.problems.parallel_tardiness.plans import TardinessData, tardiness_of
from baselines.problems.shared.arrays import arrays_of
from baselines.running.run import Run, TooLarge
from benchmarks.near_ties import brute_force, exact_cost, near_tie
from tests.support import PAPER_PROBLEMS, ROOT

EXACT = {
    "periodic_maintenance": ["oracle", "search"],
    "unavailability": ["oracle", "lexicographic"],
    "flow_shop": ["oracle", "search", "branch-and-bound"],
    "parallel_tardiness": ["oracle", "search"],
}
SCALES = [10**4, 10**7, 10**10, 10**12, 10**13]


def assert_true_claims(instance, method, optimum, must_prove):
    result = baselines.solve(instance, method, iterations=1 if method == "search" else None)
    assert result.lower_bound <= optimum * (1 + 1e-15)
    assert result.status == "optimal" or not must_prove
    assert result.status == "feasible" or exact_cost(result.schedule) == optimum


@pytest.mark.usefixtures("poor_start")
@pytest.mark.parametrize("problem", EXACT)
@pytest.mark.parametrize("scale", SCALES)
def test_exact_steps_hold_on_near_ties_from_a_poor_start(problem, scale):
    for seed in range(12):
        instance = near_tie(problem, seed, scale, 5)
        optimum = brute_force(instance)
        for method in EXACT[problem]:
            assert_true_claims(instance, method, optimum, scale <= 10**10)


@pytest.mark.parametrize("scale", SCALES)
def test_the_dominant_machines_order_holds_on_near_ties(scale):
    drawn = (near_tie("flow_shop", seed, scale, 5) for seed in range(60))
    instances = list(filter(has_dominant_machine, drawn))
    assert len(instances) >= 3
    for instance in instances:
        assert_true_claims(instance, "dominant-machine", brute_force(instance), scale <= 10**10)


@pytest.mark.parametrize(
    ("problem", "method"),
    [("parallel_tardiness", "position-mip"), *((problem, "cp-sat") for problem in EXACT)],
)
def test_solvers_hold_on_near_ties(problem, method):
    for seed, scale in enumerate([10, 100, 10**4, 10**6, 10**7, 10**8]):
        instance = near_tie(problem, seed, scale, 4)
        assert_true_claims(instance, method, brute_force(instance), scale == 10)


def checked_steps(instance):
    """Check the flow's bound and its exact step, and list those that were not too large."""
    data = arrays_of(instance, TardinessData)
    optimum = tardiness_of(data, subsets.best_plan(data, data.most_machines, np.zeros(1)))
    network, start = (
        flow.network_of(data, data.most_machines),
        rules.spt(data, Run())(data.most_machines),
    )
    checked = []
    for target in (optimum, optimum + 2):
        with contextlib.suppress(TooLarge):
            multipliers = flow.first_multipliers(data, network, start)
            bound = flow.raise_bound(network, multipliers, float(target), 6_000, np.zeros(1))
            assert math.ceil(bound) <= optimum
            checked.append("bound")
            lower_bound = flow.solve_within(data, network, multipliers, bound, target, Run())[1]
            assert (
                lower_bound == optimum
                if target <= flow.TRUSTED_TARDINESS
                else lower_bound <= optimum
            )
            checked.append("exact")
    return checked


@pytest.mark.parametrize(
    ("scale", "bounds", "exact_steps"),
    [(10**2, 20, 20), (10**3, 20, 20), (10**6, 20, 20), (10**7, 20, 6), (10**12, 6, 0)],
)
def test_the_tardiness_flow_holds_on_near_ties(scale, bounds, exact_steps):
    instances = [near_tie("parallel_tardiness", seed, scale, 12) for seed in range(10)]
    checked = [step for instance in instances for step in checked_steps(instance)]
    assert checked.count("bound") >= bounds and checked.count("exact") >= exact_steps


@pytest.mark.usefixtures("poor_start")
def test_a_tie_that_highs_cannot_resolve_is_settled_in_integers():
    instance = sched_env.load(ROOT / "tests" / "cases" / "near_tie.json")
    assert checked_steps(instance) == ["bound", "exact"] * 2
    assert_true_claims(instance, "oracle", 14_000_000, must_prove=True)


@pytest.mark.usefixtures("poor_start")
@pytest.mark.parametrize("problem", ["periodic_maintenance", "flow_shop"])
def test_costs_that_floats_cannot_tell_apart_get_no_proof(problem):
    heavy = {"weights": [10**6 + job for job in range(5)]}
    instance = sched_env.from_dict(near_tie(problem, 0, 10**13, 5).to_dict() | heavy)
    result = baselines.solve(instance, "oracle")
    assert result.status == "feasible"
    assert 0.999 * result.objective < result.lower_bound <= brute_force(instance)


@pytest.mark.parametrize("problem", PAPER_PROBLEMS)
def test_plain_solve_proves_ten_jobs(problem):
    for seed in range(5):
        instance = sched_env.generate(problem, seed, num_jobs=10)
        result, optimum = (
            baselines.solve(instance, iterations=1),
            baselines.solve(instance, "oracle"),
        )
        assert (result.status, result.objective) == ("optimal", optimum.objective)
