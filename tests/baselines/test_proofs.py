"""No proof rests on rounding or on a solver's tolerances."""

import contextlib
import math

import numpy as np
import pytest

import baselines
import sched_env
from baselines.arrays import arrays_of
from baselines.flow_shop.paper import has_dominant_machine
from baselines.parallel_tardiness import flow, rules, subsets
from baselines.parallel_tardiness.plans import TardinessData, tardiness_of
from baselines.run import Run, TooLarge
from benchmarks.near_ties import brute_force, exact_cost, near_tie
from tests.baselines.test_oracles import poor_start  # noqa: F401
from tests.support import PAPER_PROBLEMS, ROOT

EXACT = {
    "periodic_maintenance": ["oracle", "search"],
    "unavailability": ["oracle", "lexicographic"],
    "flow_shop": ["oracle", "search", "branch-and-bound", "dominant-machine"],
    "parallel_tardiness": ["oracle", "search"],
}


def assert_true_claims(instance, method, optimum, must_prove):
    result = baselines.solve(instance, method, iterations=1)
    assert result.lower_bound <= optimum * (1 + 1e-15)
    assert result.status == "optimal" or not must_prove
    assert result.status == "feasible" or exact_cost(result.schedule) == optimum


@pytest.mark.usefixtures("poor_start")
@pytest.mark.parametrize("problem", EXACT)
@pytest.mark.parametrize("scale", [10**4, 10**7, 10**10, 10**12, 10**13])
def test_exact_steps_hold_on_near_ties_from_a_poor_start(problem, scale):
    for seed in range(12):
        instance = near_tie(problem, seed, scale, 5)
        optimum = brute_force(instance)
        for method in EXACT[problem]:
            if method != "dominant-machine" or has_dominant_machine(instance):
                assert_true_claims(instance, method, optimum, scale <= 10**10)


@pytest.mark.parametrize(
    ("problem", "method"),
    [("parallel_tardiness", "position-mip"), *((problem, "cp-sat") for problem in EXACT)],
)
def test_solvers_hold_on_near_ties(problem, method):
    for seed, scale in enumerate([10, 100, 10**4, 10**6, 10**7, 10**8]):
        instance = near_tie(problem, seed, scale, 4)
        assert_true_claims(instance, method, brute_force(instance), scale == 10)


def assert_true_bounds(instance):
    data = arrays_of(instance, TardinessData)
    optimum = tardiness_of(data, subsets.best_plan(data, data.most_machines, np.zeros(1)))
    network, start = (
        flow.network_of(data, data.most_machines),
        rules.spt(data, Run())(data.most_machines),
    )
    for target in (optimum, optimum + 2):
        with contextlib.suppress(TooLarge):
            multipliers = flow.first_multipliers(data, network, start)
            bound = flow.raise_bound(network, multipliers, float(target), 6_000, np.zeros(1))
            assert math.ceil(bound) <= optimum
            lower_bound = flow.solve_within(data, network, multipliers, bound, target, Run())[1]
            assert (
                lower_bound == optimum
                if target <= flow.TRUSTED_TARDINESS
                else lower_bound <= optimum
            )


@pytest.mark.parametrize("scale", [10**2, 10**3, 10**6, 10**7, 10**12])
def test_the_tardiness_flow_holds_on_near_ties(scale):
    for seed in range(10):
        assert_true_bounds(near_tie("parallel_tardiness", seed, scale, 12))


@pytest.mark.usefixtures("poor_start")
def test_a_tie_that_highs_cannot_resolve_is_settled_in_integers():
    instance = sched_env.load(ROOT / "tests" / "cases" / "near_tie.json")
    assert_true_bounds(instance)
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
