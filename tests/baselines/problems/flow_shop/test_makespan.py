"""The flow shop's methods for the makespan."""

import itertools

import numpy as np
import pytest

import baselines
import sched_env
from baselines.problems.flow_shop.makespan.branch_and_bound import Tree
from baselines.problems.flow_shop.makespan.search import _Progress
from baselines.running.registry import METHODS
from baselines.running.run import Run
from sched_env.problems.flow_shop.instance import FlowShop
from sched_env.problems.flow_shop.taillard import TAILLARD, taillard
from tests.support import make, play

KINDS = {
    "plain": lambda random, shape: random.integers(1, 100, shape),
    "zeros and ties": lambda random, shape: random.integers(0, 3, shape),
    "all zeros": lambda random, shape: np.zeros(shape, int),
    "decimals": lambda random, shape: random.integers(0, 30, shape) / 1000,
    "huge": lambda random, shape: random.integers(0, 10**13, shape),
    "huge near ties": lambda random, shape: (
        random.integers(1, 4, shape) * 10**12 + random.integers(0, 3, shape)
    ),
}


def shop(times, **more):
    return FlowShop(processing_times=np.asarray(times).tolist(), objective="makespan", **more)


def generated(jobs, machines, seed=0):
    settings = {"num_jobs": jobs, "num_machines": machines, "objective": "makespan"}
    return sched_env.generate("flow_shop", seed, **settings)


def makespans(times, orders):
    ends = np.zeros((times.shape[1] + 1, len(orders)), np.int64)
    for jobs in np.transpose(orders):
        for machine in range(times.shape[1]):
            ends[machine + 1] = np.maximum(ends[machine], ends[machine + 1]) + times[jobs, machine]
    return ends[-1]


def small_cases(kind, count=40):
    """Instances, their times in ticks, and their optima in ticks."""
    random = np.random.default_rng(list(KINDS).index(kind))
    for case in range(count):
        instance = shop(KINDS[kind](random, (7 - case % 7, 5 - case % 5)))
        times = instance.ticks(instance.processing_times)
        orders = np.array(list(itertools.permutations(range(len(times)))))
        yield instance, times, int(makespans(times, orders).min())


def order_of(result):
    return list(dict.fromkeys(operation.job for operation in result.operations))


@pytest.mark.parametrize("kind", KINDS)
def test_the_methods_agree_with_brute_force(kind):
    for instance, _, ticks in small_cases(kind):
        optimum = ticks / instance.scale
        assert baselines.lower_bound(instance) <= optimum
        for name in ("johnson", "neh", "search", "oracle"):
            result = baselines.solve(instance, name, iterations=1 if name == "search" else None)
            is_exact = name == "johnson" and instance.num_machines == 2
            assert (result.status == "optimal") == (is_exact or name in ("search", "oracle"))
            assert result.objective >= optimum
            assert result.status == "feasible" or result.objective == pytest.approx(optimum, 3e-16)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("nodes", [1, 10**6])
def test_branch_and_bound_is_exact_by_itself_also_with_pauses(kind, nodes):
    for _, times, optimum in small_cases(kind):
        for limit in (optimum, optimum + 1, int(times.sum()) + 1):
            tree, least = Tree(times), limit
            while not tree.is_exhausted:
                if (found := tree.explore(least, nodes, np.zeros(1))[0]) is not None:
                    assert sorted(found) == list(range(len(times)))
                    assert makespans(times, [found])[0] < least
                    least = int(makespans(times, [found])[0])
            assert least == optimum


def test_a_bound_that_is_raised_short_of_a_proof_is_true():
    instance = generated(15, 15)
    progress = _Progress(instance, Run())
    progress.raise_bound(100)
    optimum = baselines.solve(instance, "oracle")
    assert optimum.status == "optimal"
    assert baselines.lower_bound(instance) < progress.bound < optimum.objective


@pytest.mark.parametrize("kind", ["plain", "zeros and ties", "decimals"])
def test_cp_sat_proves_the_optimum(kind):
    for instance, _, ticks in small_cases(kind, 5):
        result = baselines.solve(instance, "cp-sat")
        assert (result.status, result.objective) == ("optimal", ticks / instance.scale)


@pytest.mark.parametrize("kind", KINDS)
def test_finishing_is_exact_and_the_oracle_replays(kind):
    for instance, times, _ in small_cases(kind, 6):
        env, policy = make("FlowShopMakespan-v0", instance=instance), baselines.policy("oracle")
        assert -sum(play(env, policy)[0]) == pytest.approx(policy.result.objective, 1e-12)
        env.reset()
        env.step(0)
        orders = [(0, *rest) for rest in itertools.permutations(range(1, len(times)))]
        best = makespans(times, orders).min() / instance.scale
        assert baselines.finish(env).objective == pytest.approx(best, 1e-15)


@pytest.mark.parametrize("kind", KINDS)
def test_neh_is_as_published_without_acceleration(kind):
    instance = shop(KINDS[kind](np.random.default_rng(0), (23, 4)))
    times, order = instance.ticks(instance.processing_times), []
    for job in sorted(range(len(times)), key=lambda job: -times[job].sum()):
        trials = [[*order[:place], job, *order[place:]] for place in range(len(order) + 1)]
        order = trials[makespans(times, trials).argmin()]
    assert order_of(baselines.solve(instance, "neh")) == order


def test_neh_has_a_limit_of_jobs_for_each_objective():
    assert baselines.solve(generated(2_001, 2), "neh").status == "feasible"
    completion = sched_env.generate("flow_shop", num_jobs=2_001, num_machines=2)
    assert not METHODS["flow_shop"]["neh"].applies(completion)
    with pytest.raises(sched_env.SchedEnvError, match="at most 2,000 jobs"):
        baselines.solve(completion, "neh")


def test_johnson_on_more_machines_takes_the_best_two_machine_order():
    # The end machines alone give 1, 0, 2, of 20. With the middle one added to both: 0, 1, 2, of 19.
    result = baselines.solve(shop([[2, 1, 9], [1, 8, 4], [5, 2, 3]]), "johnson")
    assert (order_of(result), result.objective, result.status) == ([0, 1, 2], 19, "feasible")


def test_johnson_claims_nothing_for_the_completion_time():
    instance = sched_env.generate("flow_shop", num_machines=2)
    assert baselines.solve(instance, "johnson").status == "feasible"
    assert not METHODS["flow_shop"]["johnson"].applies(instance)


@pytest.mark.parametrize("name", ["wspt", "lr", "dominant-machine", "branch-and-bound"])
def test_methods_for_the_completion_time_refuse_the_makespan(name):
    instance = shop([[9, 1], [8, 2]])
    assert not METHODS["flow_shop"][name].applies(instance)
    with pytest.raises(sched_env.SchedEnvError, match=f"{name} is for the weighted completion"):
        baselines.solve(instance, name)


def test_search_repeats_itself_ignores_weights_and_beats_neh():
    instance = generated(60, 20)
    weighted = shop(instance.processing_times, weights=list(range(1, 61)))
    one, other = (baselines.solve(each, seed=3, iterations=300) for each in (instance, weighted))
    assert one.operations == other.operations
    assert one.objective < 0.97 * baselines.solve(instance, "neh").objective


@pytest.mark.parametrize(("jobs", "machines"), [(17, 30), (100, 20), (2_100, 20)])
def test_the_shortest_search_is_not_behind_a_rule(jobs, machines):
    instance = generated(jobs, machines)
    rules = [baselines.solve(instance, name).objective for name in ("johnson", "neh")]
    assert baselines.solve(instance, iterations=1).objective <= min(rules)


@pytest.mark.parametrize("name", ["search", "oracle"])
@pytest.mark.parametrize("jobs", [100, 5_000])
def test_out_of_time_there_is_a_schedule_and_a_bound(name, jobs):
    result = baselines.solve(generated(jobs, 20), name, time_limit=0.02)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert 0.7 * result.objective < result.lower_bound < result.objective


@pytest.mark.parametrize("name", ["ta001", "ta005", "ta014", "ta019", "ta031", "ta061"])
def test_the_oracle_proves_published_optima(name):
    result = baselines.solve(taillard(name, "makespan"), "oracle")
    assert (result.status, result.objective) == ("optimal", TAILLARD[name].best_makespan)


def test_no_best_known_makespan_is_under_our_bound():
    for name, record in TAILLARD.items():
        assert baselines.lower_bound(taillard(name, "makespan")) <= record.best_makespan
