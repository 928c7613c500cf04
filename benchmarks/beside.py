"""Compare this checkout with another, such as the last release, in one run on one core.

Each checkout has processes of its own. They take many short turns, and the best turn counts, since
a shared machine slows down for seconds at a time. Those processes run this file as a script, so
the measures use only public names.
"""

import argparse
import contextlib
import functools
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from subprocess import PIPE, Popen

import numpy as np

Best = Callable[..., np.ndarray]

_BATCH, _SECONDS, _SEARCH_SECONDS, _INSTANCES = 256, 0.05, 0.3, 8
_SEARCHES = {
    "periodic_maintenance": [50, 500],
    "unavailability": [100],
    "flow_shop": [100],
    "parallel_tardiness": [200],
    "parallel_shop": [50, 500],
    "dynamic_shop": [100],
}


def is_registered(env_id: str) -> bool:
    import gymnasium as gym

    import sched_env  # noqa: F401

    return env_id in gym.registry


def steps_per_second(env_id: str, observation: str, members: str) -> float:
    """Return the speed of the steps alone, under the lowest legal actions."""
    import gymnasium as gym

    import sched_env  # noqa: F401

    make = gym.make if members == "1" else functools.partial(gym.make_vec, num_envs=int(members))
    env = make(env_id, observation=observation)
    seen, steps, seconds = env.reset(seed=0)[0], 0, 0.0
    while seconds < _SECONDS:
        if members == "1" and not seen["action_mask"].any():
            seen = env.reset()[0]
        actions, start = seen["action_mask"].argmax(axis=-1), time.perf_counter()
        seen = env.step(actions)[0]
        steps, seconds = steps + int(members), seconds + time.perf_counter() - start
    return steps / seconds


def first_step(env_id: str) -> float:
    """Return the seconds from the first import to the end of the first step."""
    start = time.perf_counter()
    import gymnasium as gym

    import sched_env  # noqa: F401

    env = gym.make(env_id)
    env.step(env.reset(seed=0)[0]["action_mask"].argmax())
    return time.perf_counter() - start


def search_cost(problem: str, jobs: str) -> float:
    """Return the geometric mean of the objectives that `search` finds, each plus 1."""
    import baselines
    import sched_env

    instances = [sched_env.generate(problem, s, num_jobs=int(jobs)) for s in range(_INSTANCES)]
    costs = [baselines.solve(each, time_limit=_SEARCH_SECONDS).objective for each in instances]
    return float(np.exp(np.log1p(costs).mean()))


@contextlib.contextmanager
def _process(checkout: Path, is_cold: bool) -> Iterator[Callable[[str], float]]:
    """Yield a function that has the checkout's process take one measure, given as a line."""
    with tempfile.TemporaryDirectory() as empty:
        own = {"PYTHONPATH": str(checkout)} | ({"NUMBA_CACHE_DIR": empty} if is_cold else {})
        command = [sys.executable, "-P", __file__, "--serve"]
        with Popen(command, stdin=PIPE, stdout=PIPE, text=True, env=os.environ | own) as process:

            def measure(line: str) -> float:
                assert process.stdout
                print(line, file=process.stdin, flush=True)
                return float(process.stdout.readline())

            yield measure


def _row(checkouts: list[Path], line: str, processes: int, turns: int, best: Best) -> list[str]:
    is_cold, found = line.startswith("first_step"), list[list[float]]()
    for _ in range(processes):
        with _process(checkouts[0], is_cold) as theirs, _process(checkouts[1], is_cold) as ours:
            found += [[theirs(line), ours(line)] for _ in range(turns)]
    other, own = best(np.array(found), axis=0)
    return [
        line,
        *(f"{each:,.{2 * (each < 1e4)}f}" for each in (other, own)),
        f"{own / other - 1:+.1%}",
    ]


def _rows(other: Path, only: str) -> Iterator[list[str]]:
    from sched_env.core.registry import ENVIRONMENTS

    with _process(other, is_cold=False) as theirs:
        ids = [f"sched/{name}" for name in ENVIRONMENTS if theirs(f"is_registered sched/{name}")]
    modes = ["features 1", f"features {_BATCH}", f"raw {_BATCH}"]
    sizes = [f"{problem} {jobs}" for problem, each in _SEARCHES.items() for jobs in each]
    cases: list[tuple[str, int, int, Best]] = [
        *((f"steps_per_second {each} {mode}", 3, 10, np.max) for each in ids for mode in modes),
        *((f"first_step {each}", 5, 1, np.min) for each in ids),
        *((f"search_cost {each}", 1, 2, np.min) for each in sizes),
    ]
    checkouts = [other, Path(__file__).parent.parent]
    return (_row(checkouts, *case) for case in cases if only in case[0])


def main() -> None:
    from benchmarks.report import print_table, use_cores

    parser = argparse.ArgumentParser("python -m benchmarks.beside", description=__doc__)
    parser.add_argument("other", type=Path, help="the folder of the other checkout")
    parser.add_argument("--only", default="", help="measure only the figures with this text")
    options = parser.parse_args()
    if not (options.other / "sched_env").is_dir():
        parser.error(f"{options.other} is no checkout of sched-env")
    use_cores(1)
    header = ["figure", "the other", "this checkout", "change"]
    print_table("Beside another checkout", header, _rows(options.other.resolve(), options.only))


if __name__ == "__main__":
    measures: dict[str, Callable[..., float]] = {
        each.__name__: each for each in (is_registered, steps_per_second, first_step, search_cost)
    }
    if sys.argv[1:] == ["--serve"]:
        for name, *arguments in map(str.split, sys.stdin):
            print(float(measures[name](*arguments)), flush=True)
    else:
        main()
