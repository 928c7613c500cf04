"""The parallel shop's `fifo` and `cr`, on shops that can be checked by hand."""

import baselines
import sched_env
from baselines.running.registry import METHODS


def shop(**fields):
    defaults = {"problem": "parallel_shop", "machines": 1, "objective": "completion"}
    return sched_env.from_dict(defaults | fields)


def order(instance, rule):
    return [operation.job for operation in baselines.solve(instance, rule).operations]


def test_fifo_goes_by_release_date_and_then_by_job_number():
    instance = shop(processing_times=[1, 5, 9, 2], release_dates=[4, 2, 0, 2])
    assert order(instance, "fifo") == [2, 1, 3, 0]


def test_fifo_without_release_dates_gives_each_job_in_turn_to_the_free_machine():
    result = baselines.solve(shop(machines=2, processing_times=[5, 2, 1, 4]), "fifo")
    placed = [(each.job, each.machine, each.start) for each in result.operations]
    assert placed == [(0, 0, 0), (1, 1, 0), (2, 1, 2), (3, 1, 3)]


def test_cr_works_out_the_ratios_anew_at_each_step():
    """At time 0 they are 1.5, 3 and 8. At time 6, job 1 has 9 / 5 and job 2 has 2 / 1. With job 0
    a unit longer, they are 8 / 5 and 1 / 1."""
    assert order(shop(processing_times=[6, 5, 1], due_dates=[9, 15, 8]), "cr") == [0, 1, 2]
    assert order(shop(processing_times=[7, 5, 1], due_dates=[9, 15, 8]), "cr") == [0, 2, 1]


def test_cr_takes_the_most_negative_ratio_of_late_jobs():
    """At time 10, job 1 has −6 / 3 and job 2 has −3 / 1."""
    assert order(shop(processing_times=[10, 3, 1], due_dates=[1, 4, 7]), "cr") == [0, 2, 1]


def test_cr_gives_a_tie_to_the_lowest_job_number():
    assert order(shop(processing_times=[3, 49, 1], due_dates=[3, 49, 1]), "cr")[0] == 0


def test_cr_does_not_wait_for_a_job_that_is_more_critical():
    instance = shop(processing_times=[2, 5], due_dates=[20, 5], release_dates=[0, 1])
    assert order(instance, "cr") == [0, 1]


def test_cr_divides_by_the_time_on_the_asking_machine():
    """Machine 0 sees the ratios 6 and 4. By its time on machine 1, job 0 would have 2."""
    times = [[2, 6], [3, None]]
    instance = shop(machines=2, processing_times=times, due_dates=[12, 12], objective="makespan")
    first = baselines.solve(instance, "cr").operations[0]
    assert (first.job, first.machine, first.start) == (1, 0, 0)


def test_cr_applies_only_where_there_are_due_dates():
    applies = METHODS["parallel_shop"]["cr"].applies
    assert applies(shop(processing_times=[1], due_dates=[1]))
    assert not applies(shop(processing_times=[1]))
