"""Two scenarios that agree up to a time look alike, and are treated alike, up to that time."""

import numpy as np
import pytest

import agents  # noqa: F401  (It adds its methods.)
import baselines
import sched_env
from tests.support import env_for

OBJECTIVES = [
    "tardiness",
    {"flow": 1, "setup": 2},
    {"late_jobs": 30, "tardiness": 0.3, "machines": 5},
    {"makespan": 1, "completion": 0.01},
]
SEEDS = range(12)


def random_jobs(rng, count, machines, after, families, undated):
    """Whole release dates, so that jobs arrive together and as other things happen."""
    releases = after + np.rint(rng.exponential(7 / machines, count).cumsum())
    jobs = []
    for release in releases.tolist():
        times = rng.integers(1, 12, machines).astype(object)
        times[rng.permutation(machines)[: rng.integers(machines)]] = None
        due, weight = release + int(rng.integers(25)), int(rng.integers(1, 9))
        job = {"processing_times": times.tolist(), "release_dates": release}
        job["due_dates"] = None if due % 10 < 10 * undated else due
        job |= {"weights": weight, "families": int(rng.integers(families))}
        job["job_names"] = f"job {after} {len(jobs)}"
        jobs.append(job | {"actual_times": scaled(job["processing_times"], rng.uniform(0.4, 2))})
    return jobs


def scaled(times, factor):
    return [time and round(time * factor, 2) for time in times]


def random_windows(rng, after):
    edges = after + rng.integers(1, [40, 15], (6, 2)).cumsum()
    return edges.reshape(-1, 2).tolist()


class Pair:
    """`first`, and for any schedule of it another scenario that is the same up to `time`."""

    def __init__(self, seed):
        rng = self.rng = np.random.default_rng(seed)
        machines = self.machines = int(rng.integers(1, 4))
        self.undated = 0.4 * (seed >= 6)
        self.jobs = random_jobs(rng, 30, machines, 0, 3, self.undated)
        self.time = self.jobs[int(rng.integers(12, 20))]["release_dates"] + int(rng.integers(3))
        self.jobs += random_jobs(rng, 1, machines, self.time + 1, 3, self.undated)
        self.setups = rng.integers(0, 5, (5, 5))
        if seed % 5 < 3:
            self.setups = np.array([np.roll(self.setups, m) for m in range(machines)])
        self.has_families = seed % 3 > 0
        self.shop = {"machines": machines, "objective": OBJECTIVES[seed % len(OBJECTIVES)]}
        if seed % 2:
            self.shop |= {"cycle": 30, "stops": [[[20 + m, 26]] for m in range(machines)]}
        self.breakdowns = [random_windows(rng, 0) for _ in range(machines)]
        self.breakdowns[0].append([self.time - 2, self.time + 1 + seed % 4])
        self.first = self._scenario(self.jobs, self.breakdowns)

    def _scenario(self, jobs, breakdowns):
        columns = {key: [job[key] for job in jobs] for key in jobs[0]}
        shown = range(max(columns["families"]) + 1)
        shown = list(shown if self.has_families else columns.pop("families"))
        columns["setup_times"] = self.setups[..., shown, :][..., shown].tolist()
        columns["first_setup_times"] = self.setups[..., 0, shown].tolist()
        return sched_env.from_dict(
            {"problem": "dynamic_shop", **self.shop, **columns, "breakdowns": breakdowns}
        )

    def second(self, schedule):
        rng, time, jobs = self.rng, self.time, []
        for job, _, start, end in sorted(schedule.operations):
            factor = 1 if end <= time else rng.uniform(1.5 if start <= time else 0.1, 3)
            if (job := self.jobs[job])["release_dates"] <= time:
                jobs.append(job | {"actual_times": scaled(job["actual_times"], factor)})
        count, undated = int(rng.choice([1, 3, 70])), time % 3 / 2
        later = random_jobs(rng, count, self.machines, time + 1, 5, undated)
        jobs += [job | {"weights": 100 * job["weights"]} for job in later]
        turns = {job["release_dates"]: rng.random() for job in jobs}  # Ties keep their order.
        jobs.sort(key=lambda job: turns[job["release_dates"]])
        breakdowns = [
            [[a, b if b <= time else b + int(rng.integers(1, 50))] for a, b in own if a <= time]
            + random_windows(rng, time)
            for own in self.breakdowns
        ]
        return self._scenario(jobs, breakdowns)


def decisions(schedule, until):
    names = schedule.instance.job_names
    return {
        (names[op.job], op.machine, op.start) for op in schedule.operations if op.start <= until
    }


def experience(scenario, until, **options):
    """All that a random policy is shown up to the time, and its whole schedule."""
    env, rng = env_for(scenario, **options), np.random.default_rng(0)
    observation, info = env.reset(seed=0)
    shown, reward, ended = [], 0.0, False
    while not ended:
        episode = env.unwrapped.batch.episodes[0]
        if episode.now <= until * episode.scale:
            shown.append((reward, info, {key: part.tolist() for key, part in observation.items()}))
        action = rng.choice(np.flatnonzero(observation["action_mask"]))
        observation, reward, ended, _, info = env.step(action)
    return shown, env.unwrapped.batch.schedule(0)


@pytest.mark.parametrize(
    "options",
    [
        {"observation": "raw"},
        {"observation": "raw", "queue_size": 3},
        {"observation": "features"},
        {"observation": "features", "queue_size": 3, "reward": "shaped"},
    ],
    ids=str,
)
def test_observations_masks_and_rewards_show_nothing_of_the_future(options):
    for pair in map(Pair, SEEDS):
        shown, schedule = experience(pair.first, pair.time, **options)
        assert len(shown) >= 3
        assert experience(pair.second(schedule), pair.time, **options)[0] == shown


@pytest.mark.parametrize("method", [m for m in baselines.methods("dynamic_shop") if m != "oracle"])
def test_no_method_decides_by_the_future(method):
    iterations = 16 if method == "search" else None
    for pair in map(Pair, SEEDS):
        first = baselines.solve(pair.first, method, iterations=iterations).schedule
        second = baselines.solve(pair.second(first), method, iterations=iterations).schedule
        assert len(decisions(first, pair.time)) >= 3
        assert decisions(first, pair.time) == decisions(second, pair.time)


def test_the_pairs_do_expose_a_method_that_sees_the_future():
    def by_actual_time(scenario):
        return np.argsort(np.nanmin(np.array(scenario.actual_times, float), axis=1))

    cheat, exposed = baselines.from_heuristic(by_actual_time), 0
    for pair in map(Pair, SEEDS):
        first = baselines.solve(pair.first, cheat).schedule
        second = baselines.solve(pair.second(first), cheat).schedule
        exposed += decisions(first, pair.time) != decisions(second, pair.time)
    assert exposed >= len(SEEDS) // 2
