"""The agents on instances that played no part in training or in choosing weights.

RUNS holds folders of `sched-env train`, named ENVIRONMENT-ALGORITHM-SEED; each figure is then the
mean and range over the seeds. Without it, the shipped agents are measured. Runs with `--observation
raw` get a table of their own, on the setting that they were trained on.
"""

import argparse
import functools
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

import agents
import sched_env
from agents import checkpoint
from agents.training.plan import ALGORITHMS
from baselines import from_policy, solve
from baselines.evaluation.reports import plots
from baselines.running.method import Method
from baselines.running.registry import FAMILIES
from benchmarks.quality import generated, public
from benchmarks.report import print_table
from sched_env import Instance
from sched_env.core.registry import ENVIRONMENTS, PROBLEMS
from sched_env.engine.batch import Observations
from sched_env.problems.flow_shop.taillard import TAILLARD
from sched_env.problems.unavailability.features import Job


def best_forecast(observation: Observations) -> int:
    """What the unavailability features give with no network: it shows how much the agent adds."""
    features = dict(zip(Job._fields, observation["jobs"].T, strict=True))
    merits = features["filled_forecast"] + 1e-3 * features["shortness_rank"]
    return int((merits * observation["action_mask"][:-1]).argmax())


RAW_SECONDS = 0.5
"""Of `search`, for each reference value in the table of raw agents."""
OWN_RULES = {"best forecast": from_policy(best_forecast)}
RULES = {
    "periodic_maintenance": ["wspt"],
    "unavailability": ["spt", "spt-swap", "best forecast"],
    "flow_shop": ["wspt", "neh", "lr"],
    "parallel_tardiness": ["edd", "mdd"],
    "group_deterioration": ["wspt"],
}


class Trial(NamedTuple):
    label: str
    instances: Sequence[Instance]
    reference: str
    """A method, unless `values` are given."""
    values: Sequence[float] = ()
    with_beam: bool = False


def trials(problem: str, folder: Path | None) -> list[Trial]:
    draw = functools.partial(generated, problem)
    if problem == "periodic_maintenance":
        sizes = [(50, 100), (100, 100), (400, 30), (2000, 5)]
        return [
            *(Trial(f"{n:,} jobs", draw(count, num_jobs=[n]), "ropt") for n, count in sizes),
            *(
                Trial(
                    f"400 jobs, pmax {longest}{', w = p' * equal}",
                    draw(10, num_jobs=[400], max_time=[longest], weights_equal_times=[equal]),
                    "ropt",
                )
                for equal in (False, True)
                for longest in (20, 40, 60, 80, 100)[: 4 + equal]
            ),
        ]
    if problem == "unavailability":
        grid = {"num_machines": [2, 3], "max_time": [20, 100, 300, 500], "alpha": [0.2, 0.3, 0.4]}
        return [
            Trial("the default: 50 jobs", draw(100, num_jobs=[50]), "oracle"),
            Trial(
                "the paper's grid", draw(15, num_jobs=[10, 20, 40, 60, 80, 100], **grid), "oracle"
            ),
            Trial("its 10 and 20 jobs alone", draw(15, num_jobs=[10, 20], **grid), "oracle"),
            Trial("1,000 jobs", draw(10, num_jobs=[1000]), "oracle"),
        ]
    if problem == "flow_shop":
        names, weighted = (
            list(TAILLARD),
            list(public(folder, "weighted_flow_shop", "best_known.csv").values()),
        )
        found = [
            Trial(
                label,
                [sched_env.load(name) for name in part],
                "best known",
                [TAILLARD[name].best_known for name in part],
                beam,
            )
            for label, part, beam in (
                ("Taillard, all 120", names, True),
                ("Taillard, 500 jobs", names[110:], False),
            )
        ]
        if weighted:
            found.append(
                Trial(
                    "the weighted set",
                    [i for i, _ in weighted],
                    "best known",
                    [v for _, v in weighted],
                    True,
                )
            )
        return [
            *found,
            Trial(
                "2,000 jobs, 10 machines",
                draw(2, num_jobs=[2000], num_machines=[10], max_weight=[1]),
                "wspt",
            ),
        ]
    if problem == "parallel_tardiness":
        choice = {
            "num_machines": [10],
            "tardiness_factor": [0.2, 0.4],
            "due_date_range": [0.6, 1.0],
        }
        small, large = (
            [10, 20, 30, 40],
            {"num_machines": [5, 10, 20], "num_jobs": [50, 100, 150, 200]},
        )
        return [
            Trial("the paper's design", draw(10, num_jobs=small) + draw(10, **large), "oracle"),
            Trial("400 of its 10 to 40 jobs", draw(100, num_jobs=small), "oracle", with_beam=True),
            Trial(
                "loose due dates, 40 jobs",
                draw(50, num_jobs=[40], **choice),
                "oracle",
                with_beam=True,
            ),
            Trial("1,000 jobs, 20 machines", draw(5, num_jobs=[1000], num_machines=[20]), "mdd"),
        ]
    return [
        Trial(
            f"{jobs} jobs, {objective}",
            draw(count, num_jobs=[jobs], objective=[objective]),
            "oracle",
        )
        for jobs, count in ((50, 100), (500, 20))
        for objective in ("completion", "waiting")
    ]


def mean_gap(trial: Trial, method: str | Method, references: np.ndarray) -> float:
    return float(
        np.mean(
            [solve(instance, method).objective for instance in trial.instances] / references - 1
        )
    )


def spread(gaps: Sequence[float]) -> str:
    extremes = f" ({100 * min(gaps):.2f} to {100 * max(gaps):.2f})" if len(gaps) > 1 else ""
    return f"{np.mean(gaps):.2%}{extremes}"


def runs_of(runs: Path | None, problem: str) -> dict[str, list[Path]]:
    found = {}
    for environment, (owner, dynamics) in ENVIRONMENTS.items():
        for algorithm in (
            ALGORITHMS if runs and owner.name == problem and not dynamics.only_for else ()
        ):
            if runs and (seeds := sorted(runs.glob(f"{environment}-{algorithm}-[0-9]*"))):
                found[algorithm + ", Assign" * (dynamics.actions.axis == "slots")] = seeds
    return found


def rows(problem: str, folder: Path | None, learners: dict[str, list[Path]]) -> Iterator[list[Any]]:
    for trial in trials(problem, folder):
        references = np.array(
            trial.values or [solve(i, trial.reference).objective for i in trial.instances]
        )
        quick_rules = [
            rule if trial.instances[0].num_jobs <= 500 or rule not in ("neh", "lr") else None
            for rule in RULES[problem]
        ]
        methods = [*quick_rules, "agent", "agent-beam" if trial.with_beam else None]
        yield [
            trial.label,
            trial.reference,
            *(
                spread([mean_gap(trial, OWN_RULES.get(method, method), references)])
                if method
                else ""
                for method in methods
            ),
            *(
                spread([mean_gap(trial, agents.load(run), references) for run in seeds])
                for seeds in learners.values()
            ),
        ]


def raw_rows(runs: Path, problems: Sequence[str], count: int) -> Iterator[list[str]]:
    """The gaps are to `search`, or to another method where that is ahead of it."""
    for problem in problems:
        seeds = sorted(runs.glob(f"{PROBLEMS[problem].environments[0].name}-*-raw-*"))
        if not seeds:
            continue
        settings = checkpoint.read_checkpoint(seeds[0]).record["hyperparameters"]["mix"][0]
        instances = [sched_env.generate(problem, seed, **settings) for seed in range(count)]
        searched = [solve(instance, "search", time_limit=RAW_SECONDS) for instance in instances]
        rule = FAMILIES[problem].baseline
        methods: list[Any] = [rule, "agent", *map(agents.load, seeds)]
        found = np.array([[solve(x, method).objective for x in instances] for method in methods])
        best = np.minimum(found.min(axis=0), [result.objective for result in searched])
        of_rule, shipped, *raw = (found / best - 1).mean(axis=1)
        yield [
            problem,
            ", ".join(f"{name}={value}" for name, value in settings.items()),
            f"{sum(result.status == 'optimal' for result in searched)} of {count}",
            f"{rule} {of_rule:.2%}",
            spread(raw),
            spread([shipped]),
        ]


def rollout_rows() -> Iterator[list[str]]:
    for problem in FAMILIES:
        instance, seconds = sched_env.generate(problem, num_jobs=100), []
        for _ in range(21):
            start = time.perf_counter()
            solve(instance, "agent")
            seconds.append(time.perf_counter() - start)
        yield [problem, f"{1000 * np.median(seconds):.1f}"]


def draw_curves(runs: Path, path: Path) -> None:
    figure = Figure(figsize=(13, 6), layout="constrained")
    for place, problem in enumerate(RULES, 1):
        label = f"gap to {FAMILIES[problem].baseline} (%)"
        axes = figure.add_subplot(2, 3, place, title=problem, xlabel="seconds", ylabel=label)
        for (name, seeds), style in zip(
            runs_of(runs, problem).items(), plots.styles(), strict=False
        ):
            for run in seeds:
                _, seconds, gaps = np.array(checkpoint.read_checkpoint(run).record["curve"]).T
                axes.plot(
                    seconds,
                    100 * gaps,
                    color=style["color"],
                    lw=1,
                    label=name if run == seeds[0] else None,
                )
        low = axes.dataLim.y0
        axes.set_ylim(low - 0.2, min(axes.dataLim.y1, low + 6) + 0.2)
        axes.legend(frameon=False)
    plots.save(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, metavar="FOLDER", help="as for quality.py")
    parser.add_argument("--runs", type=Path, metavar="RUNS")
    parser.add_argument("--problems", nargs="+", choices=RULES, default=list(RULES))
    parser.add_argument("--raw-only", action="store_true", help="print that table alone")
    parser.add_argument("--raw-instances", type=int, default=100, metavar="N")
    options = parser.parse_args()
    if options.raw_only and not options.runs:
        parser.error("--raw-only needs --runs")
    if options.runs:
        print_table(
            "Raw observations against features: mean gap to search",
            ["problem", "setting", "proved optimal", "rule", "raw agent", "agent"],
            raw_rows(options.runs, options.problems, options.raw_instances),
        )
    if options.raw_only:
        return
    for problem in options.problems:
        learners = runs_of(options.runs, problem)
        header = ["instances", "gap to", *RULES[problem], "agent", "agent-beam", *learners]
        print_table(problem, header, rows(problem, options.folder, learners))
    print_table("A greedy rollout of 100 jobs, checked", ["problem", "ms"], rollout_rows())
    if options.runs:
        draw_curves(options.runs, options.runs / "learning-curves.png")


if __name__ == "__main__":
    main()
