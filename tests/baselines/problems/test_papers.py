"""The papers' steps, counterexamples and corrected values."""

import itertools
import math

import numpy as np
import pytest

import baselines
import sched_env
from baselines.problems.group_deterioration.index import log_group_indices
from baselines.problems.shared.wspt import wspt_order
from baselines.problems.unavailability import job_sets


def instance_of(problem, **fields):
    return sched_env.from_dict({"problem": problem, **fields})


def objective(instance, method, **options):
    return baselines.solve(instance, method, **options).objective


def best_permutation(instance):
    orders = itertools.permutations(range(instance.num_jobs))
    return min(sched_env.check(instance, instance.schedule(np.array(order))) for order in orders)


def test_wspt_ties_are_exact_and_go_to_the_longer_job():
    assert wspt_order(np.array([1, 3, 2]), [0.1, 0.3, 0.2]).tolist() == [1, 2, 0]
    big = 10**9  # These two ratios are the same float.
    assert wspt_order(np.array([big + 1, big]), [big, big - 1]).tolist() == [0, 1]
    assert wspt_order(np.array([big - 1, big]), [big, big + 1]).tolist() == [0, 1]


def plain_first_fit(instance, by_machine):
    """JCT or MCT as the paper words them, with lists."""
    times, weights = instance.processing_times, instance.weights
    cycle = instance.uptime + instance.downtime
    machines = [[] for _ in range(instance.machines)]

    def end_of(batches, period):
        return period * cycle + sum(times[job] for job in batches[period])

    for job in sorted(range(len(times)), key=lambda j: (times[j] / weights[j], -times[j])):
        options = []
        for batches in machines:
            trial = [*map(list, batches), []]
            loads = [sum(times[other] for other in batch) for batch in trial]
            period = [load + times[job] <= instance.uptime for load in loads].index(True)
            trial[period].append(job)
            trial = [batch for batch in trial if batch]
            options.append((end_of(trial, len(trial) - 1 if by_machine else period), trial))
        chosen = min(range(len(options)), key=lambda machine: options[machine][0])
        machines[chosen] = options[chosen][1]
    batches = sorted(itertools.chain(*machines), key=lambda b: -sum(weights[j] for j in b))
    return sum(
        weights[job] * (rank // instance.machines * cycle + end)
        for rank, batch in enumerate(batches)
        for job, end in zip(batch, itertools.accumulate(times[j] for j in batch), strict=True)
    )


@pytest.mark.parametrize("seed", range(5))
def test_maintenance_heuristics_follow_the_papers_steps(seed):
    instance = sched_env.generate("periodic_maintenance", seed, num_jobs=40, num_machines=3)
    costs = [objective(instance, name) for name in ("wspt-jct", "wspt-mct", "wspt-bf")]
    assert costs[:2] == [plain_first_fit(instance, False), plain_first_fit(instance, True)]
    assert objective(instance, "ropt") == min(costs)


def test_best_fit_spreads_a_part_filled_last_period_over_all_machines():
    shop = {"machines": 2, "uptime": 10, "downtime": 1, "processing_times": [2, 3]}
    assert objective(instance_of("periodic_maintenance", **shop), "wspt-bf") == 5


def test_filling_the_window_exactly_is_not_optimal_on_three_machines():
    times = [2, 3, 4, 12, 63]
    instance = instance_of("unavailability", machines=3, window=[16, 83], processing_times=times)
    swapped = baselines.solve(instance, "spt-swap")
    assert {times[op.job] for op in swapped.operations if op.machine == 0} == {4, 12}
    assert (swapped.objective, objective(instance, "lexicographic")) == (90, 89)


def test_the_optimum_may_be_lighter_than_the_upper_bounds_set():
    times = [4, 5, 6, 12, 86]
    instance = instance_of("unavailability", machines=3, window=[22, 105], processing_times=times)
    swapped = baselines.solve(instance, "spt-swap")
    assert sum(times[op.job] for op in swapped.operations if op.machine == 0) == 18
    data = job_sets.in_spt_order(instance)
    sets = map(np.array, itertools.product([False, True], repeat=5))
    heavy = [before for before in sets if 18 <= data.processing_time[before].sum() <= 22]
    assert min(job_sets.cost_of(data, before) for before in heavy) == 123
    assert objective(instance, "lexicographic") == 122


@pytest.mark.parametrize(
    "ranges", [[(20, 29), (10, 19), (1, 9)], [(5, 9), (1, 5), (20, 40), (1, 19)]]
)
@pytest.mark.parametrize("seed", range(10))
def test_both_dominant_machine_theorems_give_the_optimum(ranges, seed):
    random = np.random.default_rng(seed)
    times = np.column_stack([random.integers(low, high + 1, 5) for low, high in ranges])
    instance = instance_of("flow_shop", processing_times=times, weights=random.integers(1, 9, 5))
    assert objective(instance, "dominant-machine") == best_permutation(instance)


def test_lr_and_neh_are_as_good_as_published_on_taillard():
    instances = [sched_env.load(f"ta{number:03}") for number in range(1, 11)]
    optima = sum([14033, 15151, 13301, 15447, 13529, 13123, 13548, 13948, 14295, 12943])
    assert sum(objective(instance, "lr") for instance in instances) < 1.03 * optima
    assert sum(objective(instance, "neh") for instance in instances) < 1.06 * optima


def tardiness(machines, alpha, times, due_dates):
    fields = {"processing_times": times, "due_dates": due_dates}
    return instance_of("parallel_tardiness", machines=machines, alpha=alpha, **fields)


def test_the_corrected_model_stacks_jobs_counts_tardiness_and_ignores_empty_positions():
    assert objective(tardiness(1, 1, [2, 3], [9, 9]), "position-mip") == 0  # Constraint (4).
    assert objective(tardiness(1, 1, [2, 3], [0, 0]), "position-mip") == 7  # Constraint (6).
    assert objective(tardiness(2, 1, [2, 3], [2, 3]), "position-mip") == 0


def test_annealing_ends_among_equal_cost_moves():
    assert (
        baselines.solve(tardiness(3, 1, [1] * 8, [99] * 8), "sa", time_limit=30).stopped_by is None
    )


def test_annealing_moves_every_job_and_returns_the_best_schedule_seen():
    gains = []
    for seed in range(10):
        instance = sched_env.generate("parallel_tardiness", seed, num_jobs=30, alpha=1)
        start = min(objective(instance, "edd"), objective(instance, "spt"))
        gains.append(1 - objective(instance, "sa") / start)
    assert min(gains) >= 0
    assert np.mean(gains) > 0.1


def test_annealing_keeps_each_machines_number_of_jobs():
    instance = tardiness(2, 1, [1, 1, 1, 1, 9, 9], [1, 2, 3, 4, 9, 13])

    def counts(method):
        return sorted(
            np.bincount([op.machine for op in baselines.solve(instance, method).operations])
        )

    assert counts("sa") == counts("edd") == [3, 3]


def test_mdd_takes_the_least_modified_due_date():
    instance = sched_env.generate("parallel_tardiness", num_jobs=30, num_machines=3, alpha=1)
    times, due = instance.processing_times, instance.due_dates
    operations = baselines.solve(instance, "mdd").operations
    for place, (job, _, now, _) in enumerate(operations):
        pending = [op.job for op in operations[place:]]
        assert max(due[job], now + times[job]) == min(max(due[j], now + times[j]) for j in pending)


def test_the_printed_waiting_index_misses_the_optimum():
    fields = {"setup_rates": [1, 1], "groups": [0, 1], "rates": [1, 2], "weights": [2, 3]}
    waiting = instance_of("group_deterioration", objective="waiting", **fields)
    completion = instance_of("group_deterioration", objective="completion", **fields)
    printed_rule = baselines.solve(completion, "group-index").schedule  # It has h ≤ l too.
    assert sched_env.check(waiting, printed_rule) == 30
    assert objective(waiting, "group-index") == 28


def test_example_1_has_the_printed_order_and_corrected_numbers():
    instance = instance_of(
        "group_deterioration",
        setup_rates=[1, 2, 3],
        groups=[0, 0, 1, 1, 1, 2, 2, 2],
        rates=[0.1, 0.2, 0.2, 0.3, 0.5, 0.3, 0.4, 0.6],
        weights=[3, 2, 2, 4, 3, 3, 6, 4],
    )
    result = baselines.solve(instance, "group-index")
    assert [op.job for op in result.operations] == [6, 5, 7, 3, 2, 4, 0, 1]
    assert np.exp(log_group_indices(instance)[1]).round(4).tolist() == [0.1380, 0.1308, 0.1044]
    assert result.objective == pytest.approx(1609.4882048, rel=1e-12)


def test_group_index_stays_finite_on_100_000_jobs():
    instance = sched_env.generate("group_deterioration", num_jobs=100_000)
    assert objective(instance, "group-index") <= objective(instance, "wspt") < math.inf
