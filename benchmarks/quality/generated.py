"""The generated sets of the studies. Nothing was tuned or trained on their seeds."""

import itertools

from baselines.evaluation.suites import ONLINE
from benchmarks.quality.sets import InstanceSet, Settings, drawn, generated, grid
from sched_env.shops.model.objective import TERMS

PAPER_SETTINGS: dict[str, Settings] = {
    "periodic_maintenance": {"num_jobs": 50},
    "unavailability": {"num_jobs": 50},
    "flow_shop": {"num_jobs": 50, "num_machines": 5, "max_weight": 1},
    "parallel_tardiness": {"num_jobs": 20},
    "group_deterioration": {"num_jobs": 50},
}
"""The papers' problems, each with the setting that its raw agent is trained on."""
CONVERTIBLE = ("periodic_maintenance", "unavailability", "parallel_tardiness")
"""The problems whose instances the parallel shop's methods can solve too."""


def of_size(problem: str, jobs: int, count: int) -> InstanceSet:
    return generated(f"{problem}-{jobs}", problem, range(count), num_jobs=jobs)


def maintenance(jobs: int, count: int, longest: range, equal: bool = False) -> InstanceSet:
    name = f"periodic_maintenance-{jobs}-by-pmax" + "-w=p" * equal
    values = {"num_jobs": [jobs], "max_time": longest, "weights_equal_times": [equal]}
    return grid(name, "periodic_maintenance", count, **values)


def unavailability_design(machines: int, count: int) -> InstanceSet:
    return grid(
        f"unavailability-design-{machines}-machines",
        "unavailability",
        count,
        num_machines=[machines],
        num_jobs=[10, 20, 40, 60, 80, 100],
        max_time=[20, 100, 300, 500],
        alpha=[0.2, 0.3, 0.4],
    )


TARDINESS_DESIGN = [
    grid("parallel_tardiness-small", "parallel_tardiness", 10, num_jobs=[10, 20, 30, 40]),
    grid(
        "parallel_tardiness-large",
        "parallel_tardiness",
        10,
        num_machines=[5, 10, 20],
        num_jobs=[50, 100, 150, 200],
    ),
]
LOOSE_DUE_DATES = generated(
    "parallel_tardiness-loose",
    "parallel_tardiness",
    range(2),
    num_jobs=40,
    num_machines=10,
    tardiness_factor=0.2,
    due_date_range=0.6,
)

_ALL_OPTIONS = {
    "objective": {"tardiness": 1, "setup": 0.5, "makespan": 1},
    "max_weight": 10,
    "machine_kind": "speeds",
    "eligibility": 0.8,
    "release_range": 0.5,
    "setup_time": 20,
    "setup_spread": 0.8,
    "stop_kind": "cycle",
    "resumable": False,
}
ALL_OPTIONS = drawn("all-options-50", "parallel_shop", range(5), lambda _: _ALL_OPTIONS)


def small_shops(jobs: int, count: int) -> list[InstanceSet]:
    """Return shops of the default mix, and shops with every term and one family per job."""

    def every_term(seed: int) -> Settings:
        return {
            "num_jobs": jobs,
            "num_families": jobs,
            "objective": dict.fromkeys(TERMS, 1) | {"makespan": 20},
            "machine_kind": ("speeds", "unrelated")[seed % 2],
            "resumable": seed % 4 >= 2,
            "eligibility": 1,
            "setup_time": 20,
            "setup_spread": 1,
            "stop_kind": "cycle",
            "stopping_share": 1,
            "release_range": 0.5,
        }

    seeds = range(1_000, 1_000 + count)
    return [
        generated(f"mixed-{jobs}", "parallel_shop", seeds, num_jobs=jobs),
        drawn(f"every-term-{jobs}", "parallel_shop", seeds, every_term),
    ]


def _large_shops(place: int, objective: str | None, jobs: int) -> InstanceSet:
    """Return three shops. Each has its own seed, and so draws its own mix of the options."""

    def settings(seed: int) -> Settings:
        machines = (3, 10, 1, 20, 5)[seed % 5]
        return {"num_jobs": jobs, "num_machines": machines, "objective": objective}

    seeds = range(3 * place, 3 * place + 3)
    return drawn(f"shop-{objective or 'mixed'}-{jobs}", "parallel_shop", seeds, settings)


_OBJECTIVES = ("completion", "flow", "tardiness", "late_jobs", "makespan", "setup")
_CELLS = itertools.product(
    (*_OBJECTIVES, "tardiness=1,machines=20000", None), (1_000, 3_000, 10_000)
)
LARGE_SHOPS = [_large_shops(place, *cell) for place, cell in enumerate(_CELLS)]

_PLAIN = {"machine_kind": "identical", "eligibility": 1, "setup_time": 0, "stop_kind": "none"}
_SPREAD = _PLAIN | {"objective": "tardiness", "release_range": 0, "due_date_range": 1}
_FAR_SETTINGS: dict[str, Settings] = {
    "loose": _SPREAD | {"num_machines": 10, "tardiness_factor": 0.45},
    "tight": _SPREAD | {"num_machines": 10, "tardiness_factor": 0.7},
    "one-machine": _SPREAD | {"num_machines": 1, "tardiness_factor": 0.55},
    "flow": _PLAIN | {"objective": "flow", "release_range": 1},
    "mixed-tardiness": {"objective": "tardiness"},
    "mixed-makespan": {"objective": "makespan"},
}
FAR_FROM_TRAINING = [
    generated(f"5000-{name}", "parallel_shop", range(3), num_jobs=5_000, **settings)
    for name, settings in _FAR_SETTINGS.items()
]

DYNAMIC_SEED = 830_000_000


def _scenarios(name: str, count: int, **settings: object) -> InstanceSet:
    return generated(name, "dynamic_shop", range(DYNAMIC_SEED, DYNAMIC_SEED + count), **settings)


DYNAMIC_SHOPS = [
    _scenarios("load-0.6", 1000, load=0.6),
    _scenarios("load-0.75", 1000),
    _scenarios("10-machines", 100, num_machines=10),
    _scenarios("2000-jobs", 12, num_jobs=2000),
    _scenarios("noise-0.9", 200, noise=0.9),
    _scenarios("load-0.9", 60, load=0.9),
    _scenarios("bursts", 60, burst_size=4),
    # Faster machines leave setups as long, and a load counts an unrelated job at its mean time.
    _scenarios("speeds", 60, machine_kind="speeds", load=0.6),
    _scenarios("unrelated", 100, machine_kind="unrelated", load=1.2),
]


def _with_routes(name: str, count: int, **settings: object) -> InstanceSet:
    seeds = range(DYNAMIC_SEED, DYNAMIC_SEED + count)
    return generated(name.replace(" ", "-"), "dynamic_job_shop", seeds, **settings)


_OF_SUITE = ONLINE["dynamic_job_shop-v1"]
_STEADY = _OF_SUITE["reference shop"]
DYNAMIC_JOB_SHOPS = [
    *(_with_routes(name, 30, **settings) for name, settings in _OF_SUITE.items()),
    _with_routes("500 jobs", 200),
    _with_routes("setups and noise", 10, **_STEADY, setup_time=15, noise=0.3, load=0.75),
    _with_routes("30 machines", 10, **_STEADY, num_machines=30, num_steps=15, due_factor=3),
    _with_routes("late jobs", 10, **_STEADY, objective="late_jobs", due_factor=3),
]
SCENARIOS = {
    "dynamic_shop": DYNAMIC_SHOPS,
    "dynamic_job_shop": DYNAMIC_JOB_SHOPS,
}
_FOR_HINDSIGHT: dict[str, Settings] = {"tardiness": {}, "flow": {"objective": "flow"}}
HINDSIGHT_WITH_ROUTES = [
    _with_routes(f"{name} {jobs}", 5, num_jobs=jobs, **settings)
    for name, settings in _FOR_HINDSIGHT.items()
    for jobs in (100, 500)
]
REVEALED = [
    generated(f"revealed-{jobs}", "dynamic_shop", range(1_000, 1_005), num_jobs=jobs)
    for jobs in (200, 2_000)
]

_WITH_SHIFTS = {"objective": "tardiness", "max_weight": 4, "setup_time": 20, "stop_kind": "cycle"}


def _job_shops(name: str, count: int, **settings: object) -> InstanceSet:
    return generated(name, "job_shop", range(count), **settings)


JOB_SHOPS_WITH_SHIFTS = [
    _job_shops("30x6-classic", 3, num_jobs=30, num_machines=6, due_factor=4, **_WITH_SHIFTS),
    _job_shops(
        "30x8-flexible",
        3,
        num_jobs=30,
        num_machines=8,
        num_steps=5,
        kind="flexible",
        resumable=True,
        **_WITH_SHIFTS,
    ),
]
_RELEASED = _WITH_SHIFTS | {
    "kind": "flexible",
    "num_steps": 10,
    "release_range": 1,
    "due_factor": 5,
    "resumable": True,
}
LARGE_JOB_SHOPS = [
    _job_shops("1000x100", 1, num_jobs=1_000, num_machines=100),
    _job_shops("316x316", 1, num_jobs=316, num_machines=316),
    _job_shops("500x10-tardiness", 2, num_jobs=500, num_machines=20, **_RELEASED),
]
LONGEST_LIST = _job_shops("10000x10-tardiness", 1, num_jobs=10_000, num_machines=50, **_RELEASED)
