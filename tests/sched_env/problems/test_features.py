"""The look-ahead features against plain Python, at sizes around the width of the lanes."""

import numpy as np
import pytest

import sched_env
from tests.support import PAPER_IDS, make, problem_of

SIZES = [1, 15, 16, 17, 32, 40]


def squash(value, half):
    return value / (abs(value) + half)


def random_states(env_id, **settings):
    """Each state's instance, placed operations, episode, asking machine and named job features."""
    env, random = make(env_id, **settings).unwrapped, np.random.default_rng(0)
    for seed in range(3):
        observation = env.reset(seed=seed)[0]
        while (mask := observation["action_mask"]).any():
            features = dict(zip(env.feature_names["jobs"], observation["jobs"].T, strict=True))
            pending = np.flatnonzero(features["pending"]).tolist()
            episode = env.batch.episodes[0]
            yield env.instance, pending, episode, int(episode.asking), features
            observation = env.step(random.choice(np.flatnonzero(mask[: len(observation["jobs"])])))[
                0
            ]


@pytest.mark.parametrize("jobs", SIZES)
def test_maintenance_fillers_and_overtaking(jobs):
    states = random_states("PeriodicMaintenance-v0", num_jobs=jobs, max_time=70)
    checked = 0
    for instance, pending, episode, asking, features in states:
        p, w, room = instance.processing_times, instance.weights, episode.next_stop[asking]
        room, weight = room - episode.free_at[asking], sum(w[k] for k in pending)
        overtaking = {
            j: sum(max(p[j] * w[k] - w[j] * p[k], 0) for k in pending) / weight for j in pending
        }
        for job in (j for j in pending if p[j] <= room):
            fillers = [k for k in pending if k != job and p[job] + p[k] <= room]
            gain = max([0, *(p[k] - overtaking[k] for k in fillers)])
            expected = {
                "overtaking": squash(overtaking[job], 10),
                "share_fitting_after": len(fillers) / len(pending),
                "waste_after_longest": (room - p[job] - max([0, *(p[k] for k in fillers)])) / 100,
                "loss_with_best_filler": squash(overtaking[job] + room - p[job] - gain, 10),
            }
            assert {name: features[name][job] for name in expected} == pytest.approx(
                expected, abs=1e-4
            )
            checked += 1
    assert checked >= 3 * jobs  # Each job fits at least when it is taken.


def list_cost(times, ready, window):
    """Σ C when the free machine takes the next job, and machine 0 is still before the window."""
    ready, cost, ahead = list(ready), 0, True
    for time in times:
        if ahead and ready[0] + time > window[0]:
            ready[0], ahead = window[1], False
        machine = int(np.argmin(ready))
        ready[machine] += time
        cost += ready[machine]
    return cost


@pytest.mark.parametrize("num_machines", [2, 3, 5])
def test_unavailability_forecasts_differ_as_the_cost_of_finishing_by_spt(num_machines):
    checked = 0
    states = random_states("Unavailability-v0", num_jobs=16, num_machines=num_machines, alpha=0.4)
    for instance, pending, episode, asking, features in states:
        p, costs = instance.processing_times, {}
        for job in np.flatnonzero(features["forecast"]):
            ready = episode.free_at.copy()
            ready[asking] += p[job]
            rest = sorted(p[k] for k in pending if k != job)
            cost = ready[asking] + list_cost(rest, ready, instance.window)
            costs[job] = cost - 0.1 * max(p) * (1 / features["forecast"][job] - 1)
            assert features["filled_forecast"][job] >= features["forecast"][job]
        if costs:
            assert np.ptp(list(costs.values())) < 0.1
            assert features["filled_forecast"].max() == 1
            checked += len(costs)
    assert checked > 50


@pytest.mark.parametrize("jobs", SIZES[1:])
def test_tardiness_forecasts_and_slacks(jobs):
    states = random_states("ParallelTardiness-v0", num_jobs=jobs, num_machines=3, max_slack=40)
    checked = slacks = 0
    for instance, pending, episode, asking, features in states:
        p, due, ready = instance.processing_times, instance.due_dates, episode.free_at
        now, longest, order = (
            ready[asking],
            max(p),
            sorted(pending, key=lambda k: 10 * due[k] - 7 * p[k]),
        )
        if now == 0:
            continue
        on_time, costs = [k for k in order if now + p[k] <= due[k]], []
        for job in order[:16]:
            free, cost = ready.copy(), 0
            free[asking] += p[job]
            for other in (k for k in on_time if k != job):
                free[machine := free.argmin()] += p[other]
                cost += max(free[machine] - due[other], 0)
            costs.append(cost)
        expected = 1 - squash(np.array(costs) - min(costs), longest / 5)
        assert features["forecast"][order[:16]] == pytest.approx(expected, abs=1e-4)
        for place, job in enumerate(on_time):
            slack = due[job] - p[job] - (ready.sum() + sum(p[k] for k in on_time[:place])) / 3
            assert features["list_slack"][job] == pytest.approx(
                squash(slack, longest / 2), abs=1e-4
            )
        for job in pending:
            overtaking = squash(sum(max(p[job] - p[k], 0) for k in pending) / 3, longest / 2)
            assert features["overtaking"][job] == pytest.approx(overtaking, abs=1e-4)
        checked, slacks = checked + len(pending), slacks + len(on_time)
    assert checked > 50 and slacks > 50


@pytest.mark.parametrize("problem", ["periodic_maintenance", "unavailability"])
def test_times_that_float32_cannot_tell_apart_get_exact_masks(problem):
    room = 10**12
    shop = (
        {"window": [room, room + 1]}
        if problem == "unavailability"
        else {"uptime": room, "downtime": 1}
    )
    times = [room - 1, room - 3, room - 2, 2]
    instance = sched_env.from_dict(
        {"problem": problem, "machines": 2, "processing_times": times} | shop
    )
    env = make(next(name for name in PAPER_IDS if problem_of(name) == problem), instance=instance)
    env.reset()
    env.step(3)
    assert env.step(4)[0]["action_mask"][:4].tolist() == [0, 1, 1, 0]  # Machine 1 has passed.


@pytest.mark.parametrize("env_id", [name for name in PAPER_IDS if "Group" not in name])
def test_huge_and_tiny_numbers_together_keep_observations_in_bounds(env_id):
    random, problem = np.random.default_rng(0), problem_of(env_id)
    for seed in range(20):
        fields = sched_env.generate(problem, seed, num_jobs=20).to_dict()
        for key in {"processing_times", "due_dates"} & set(fields):
            fields[key] = np.ceil(10 ** random.uniform(-1, 12, np.shape(fields[key]))).tolist()
        if "weights" in fields:
            fields["weights"] = (10 ** random.uniform(-12, 15, 20)).tolist()
        fields |= {
            key: value
            for key, value in {"uptime": 1e12, "window": [10**9, 10**11]}.items()
            if key in fields
        }
        env = make(env_id, instance=fields, reward="shaped")
        observation = env.reset()[0]
        assert observation["action_mask"].any()
        while (mask := observation["action_mask"]).any():
            assert observation in env.observation_space
            observation, reward, *_ = env.step(random.choice(np.flatnonzero(mask)))
            assert np.isfinite(reward)
