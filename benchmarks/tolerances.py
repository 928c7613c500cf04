"""Find where the solvers' proofs fail on near ties, with our limits on trusting them lifted.

It takes about five minutes.
"""

import argparse
import collections
import contextlib
import itertools
import sys
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np

import sched_env
from baselines import solve
from baselines.problems.parallel_tardiness import flow, rules, subsets
from baselines.problems.parallel_tardiness.plans import TardinessData, tardiness_of, whole_costs
from baselines.problems.shared.arrays import arrays_of
from baselines.problems.shared.cp import solver as cp_sat
from baselines.running.run import Run, TooLarge
from benchmarks.near_ties import brute_force, exact_cost, near_tie
from benchmarks.report import print_table, use_cores
from sched_env import Instance, SchedEnvError
from sched_env.problems.parallel_tardiness.instance import ParallelTardiness

Trials = Iterator[tuple[float, bool]]
"""The size that the limit applies to, and whether the claim was wrong."""


def random_ties(seeds: int) -> Iterator[Instance]:
    for power, seed in itertools.product(range(1, 8), range(seeds)):
        yield near_tie("parallel_tardiness", seed, 10**power, 13)


def variants_of_a_known_failure(seeds: int) -> Iterator[Instance]:
    """Yield that instance at other scales, and with its due dates moved by other ticks."""
    known = sched_env.load(Path(__file__).parent.parent / "tests/cases/near_tie.json").to_dict()
    times, due = (np.array(known[key]) for key in ("processing_times", "due_dates"))
    grid = np.gcd.reduce(times)
    cells = (due + grid // 2) // grid
    for scale, seed in itertools.product(2 * 10 ** np.arange(2, 7), range(seeds)):
        moves = (
            np.random.default_rng(seed).integers(-3, 4, len(due)) if seed else due - cells * grid
        )
        scaled = {"processing_times": times // grid * scale, "due_dates": cells * scale + moves}
        yield sched_env.from_dict(known | scaled)


def flow_trials(instances: Iterator[Instance]) -> Trials:
    """Judge the flow's bounds by the dynamic program over sets, which works in integers."""
    for data in (arrays_of(each, TardinessData) for each in instances):
        optimum = tardiness_of(data, subsets.best_plan(data, data.most_machines, np.zeros(1)))
        network, start = (
            flow.network_of(data, data.most_machines),
            rules.spt(data, Run())(data.most_machines),
        )
        for target in (optimum, optimum + 2, 2 * optimum):
            with contextlib.suppress(TooLarge):
                multipliers = flow.first_multipliers(data, network, start)
                bound = flow.raise_bound(network, multipliers, float(target), 6_000, np.zeros(1))
                lower_bound = flow.solve_within(data, network, multipliers, bound, target, Run())[1]
                yield target, lower_bound > optimum


def method_trials(method: str, problem: str, powers: range, seeds: int) -> Trials:
    for power in powers:
        for seed in range(seeds):
            with contextlib.suppress(SchedEnvError):
                instance = near_tie(problem, seed, 10**power, 5)
                result, optimum = solve(instance, method), brute_force(instance)
                wrong = result.status == "optimal" and exact_cost(result.schedule) > optimum
                size = float(optimum)
                if isinstance(instance, ParallelTardiness):
                    costs = whole_costs(instance)
                    size = max(
                        float(optimum / costs.step), sum(instance.processing_times), *costs[:2]
                    )
                yield size, wrong or (result.lower_bound or 0) > optimum * (1 + 1e-15)


def cp_sat_trials(seeds: int) -> Trials:
    for problem in ("periodic_maintenance", "unavailability", "flow_shop", "parallel_tardiness"):
        yield from method_trials("cp-sat", problem, range(3, 12, 2), seeds)


def rows(trials: Trials) -> Iterator[list[object]]:
    by_digits = collections.defaultdict(list)
    for size, wrong in trials:
        by_digits[len(str(int(size)))].append(wrong)
    for digits, wrongs in sorted(by_digits.items()):
        yield [f"1e{digits}", len(wrongs), sum(wrongs)]


def main() -> None:
    parts = {
        "flow": lambda: flow_trials(random_ties(200)),
        "flow-variants": lambda: flow_trials(variants_of_a_known_failure(100)),
        "position-mip": lambda: method_trials(
            "position-mip", "parallel_tardiness", range(1, 9), 60
        ),
        "cp-sat": lambda: cp_sat_trials(12),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    options = parser.parse_args()
    use_cores(1)
    with (
        mock.patch.object(flow, "TRUSTED_TARDINESS", np.inf),
        mock.patch.object(
            sys.modules["baselines.problems.parallel_tardiness.position_mip"],
            "TRUSTED_SIZE",
            np.inf,
        ),
        mock.patch.object(cp_sat, "TRUSTED_COST", np.inf),
    ):
        for part in options.parts:
            print_table(part, ["size under", "trials", "wrong"], rows(parts[part]()))


if __name__ == "__main__":
    main()
