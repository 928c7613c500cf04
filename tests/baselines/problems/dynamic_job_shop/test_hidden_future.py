"""Two scenarios that agree up to a time look alike and are treated alike, whichever jobs count."""

import numpy as np
import pytest

import agents  # noqa: F401  (It adds its methods.)
import baselines
import sched_env
from tests.support import env_for

OBJECTIVES = ["tardiness", {"flow": 1, "setup": 2}, {"late_jobs": 30, "makespan": 1, "machines": 5}]
SEEDS = range(9)


def random_jobs(rng, count, machines, after, most):
    """Whole times, so that things happen together. `most` limits steps, choices and families."""
    jobs = []
    for release in (after + np.rint(rng.exponential(12 / machines, count).cumsum())).tolist():
        choices = (rng.permutation(machines)[: rng.integers(1, most + 1)] for _ in range(most))
        route = [[[m, int(rng.integers(12))] for m in own.tolist()] for own in choices]
        route = route[: rng.integers(1, most + 1)]
        due = release + int(rng.integers(60))
        job = {"routes": route, "release_dates": release, "due_dates": due if due % 5 else None}
        job["actual_times"] = [[round(t * rng.uniform(0.4, 2)) for _, t in step] for step in route]
        job |= {"weights": int(rng.integers(1, 9)), "job_names": f"job {after} {len(jobs)}"}
        jobs.append(job | {"families": rng.integers(most, size=len(route)).tolist()})
    return jobs


def random_windows(rng, after):
    return (after + rng.integers(1, [60, 15], (4, 2)).cumsum()).reshape(-1, 2).tolist()


class Pair:
    """`first`, and for any schedule of it another scenario that is the same up to `time`."""

    def __init__(self, seed):
        rng = self.rng = np.random.default_rng(seed)
        machines = self.machines = 2 + seed % 4
        self.jobs = random_jobs(rng, 25, machines, 0, 2 + seed % 2)
        self.time = self.jobs[int(rng.integers(12, 20))]["release_dates"] + int(rng.integers(3))
        self.jobs += random_jobs(rng, 1, machines, self.time + 1, 2)
        self.setups, self.has_families = rng.integers(0, 4, (100, 100)), seed % 3 > 0
        self.shop = {"machines": machines, "objective": OBJECTIVES[seed // 3]}
        if seed % 2:
            self.shop |= {"cycle": 30, "stops": [[[20 + m, 26]] for m in range(machines)]}
        self.breakdowns = [random_windows(rng, 0) for _ in range(machines)]
        self.breakdowns[0].append([self.time - 2, self.time + 1 + seed % 4])
        self.first = self._scenario(self.jobs, self.breakdowns, None)

    def _scenario(self, jobs, breakdowns, scored):
        columns = {key: [job[key] for job in jobs] for key in jobs[0]}
        shown = np.arange(max(map(max, columns["families"])) + 1)
        if not self.has_families:  # Each job is its own, whatever its place in the list.
            shown = np.argsort(columns["release_dates"], kind="stable").argsort()
            del columns["families"]
        columns["setup_times"] = self.setups[shown][:, shown].tolist()
        others = {"breakdowns": breakdowns, "scored_jobs": scored}
        return sched_env.from_dict(
            {"problem": "dynamic_job_shop", **self.shop, **columns, **others}
        )

    def second(self, schedule):
        rng, time = self.rng, self.time
        jobs = {n: dict(job) for n, job in enumerate(self.jobs) if job["release_dates"] <= time}
        for job, _, start, end, step in schedule.operations:
            if job in jobs and end > time:
                times = jobs[job]["actual_times"] = list(jobs[job]["actual_times"])
                change = rng.integers(1 if start <= time else -3, 9)
                times[step] = [max(int(each + change), 0) for each in times[step]]
        later = random_jobs(rng, int(rng.choice([1, 3, 60])), self.machines, time + 1, 6)
        jobs = [*jobs.values(), *(job | {"weights": 100 * job["weights"]} for job in later)]
        turns = {job["release_dates"]: rng.random() for job in jobs}  # Ties keep their order.
        jobs.sort(key=lambda job: turns[job["release_dates"]])
        breakdowns = [
            [[a, b if b <= time else b + int(rng.integers(1, 50))] for a, b in own if a <= time]
            + random_windows(rng, time)
            for own in self.breakdowns
        ]
        return self._scenario(jobs, breakdowns, [3, 7])


def decisions(schedule, until):
    names = schedule.instance.job_names
    return {(names[op.job], op.step, *op[1:3]) for op in schedule.operations if op.start <= until}


def experience(scenario, until, **options):
    """All that a random policy is shown up to the time, and its whole schedule."""
    env, rng = env_for(scenario, **options), np.random.default_rng(0)
    observation, info = env.reset(seed=0)
    shown, ended = [], False
    while not ended:
        episode = env.unwrapped.batch.episodes[0]
        if episode.now <= until * episode.scale:
            shown.append((info, {key: part.tolist() for key, part in observation.items()}))
        action = rng.choice(np.flatnonzero(observation["action_mask"]))
        observation, _, ended, _, info = env.step(action)
    return shown, env.unwrapped.batch.schedule(0)


@pytest.mark.parametrize("queue_size", [2, 32])
@pytest.mark.parametrize("observation", ["raw", "features"])
def test_observations_and_masks_show_nothing_of_the_future(observation, queue_size):
    options = {"observation": observation, "queue_size": queue_size}
    for pair in map(Pair, SEEDS):
        shown, schedule = experience(pair.first, pair.time, **options)
        assert len(shown) >= 5
        assert experience(pair.second(schedule), pair.time, **options)[0] == shown


def differing_pairs(method):
    count = 0
    for pair in map(Pair, SEEDS):
        first = baselines.solve(pair.first, method).schedule
        second = baselines.solve(pair.second(first), method).schedule
        assert len(decisions(first, pair.time)) >= 5
        count += decisions(first, pair.time) != decisions(second, pair.time)
    return count


def of_every_column(jobs):
    return np.sin(sum(jobs[name] % 1000 for name in jobs))


@pytest.mark.parametrize(
    "method",
    [
        *(name for name in baselines.methods("dynamic_job_shop") if name != "oracle"),
        baselines.from_priority(of_every_column),
    ],
)
def test_no_method_decides_by_the_future_or_by_which_jobs_are_scored(method):
    assert differing_pairs(method) == 0


def by_actual_work(shop):
    return np.argsort([sum(map(min, times)) for times in shop.actual_times], kind="stable")


def scored_first(shop):
    order = np.argsort(shop.release_dates, kind="stable").tolist()
    return sorted(order, key=lambda job: job not in shop.scored)


@pytest.mark.parametrize("cheat", [by_actual_work, scored_first])
def test_the_pairs_do_expose_a_method_that_looks(cheat):
    assert differing_pairs(baselines.from_heuristic(cheat)) >= 3
