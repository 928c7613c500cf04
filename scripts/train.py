"""Train an agent. After a kill, the same command goes on from the last checkpoint."""

import argparse
import math
import tomllib
from pathlib import Path
from typing import Any

from _sched_env_scripts.options import (
    add_file_flags,
    add_generator_flags,
    instances_and_settings,
    name_and_value,
    progress_reports,
)
from _sched_env_scripts.parsing import AddUp, ByName


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--problem", metavar="P", help="train in its job-choice environment")
    what.add_argument("--env", metavar="ID", help="train in this environment")
    parser.add_argument(
        "--algorithm",
        metavar="A",
        help="evolution or forks, each after imitating search, or ppo; default: as shipped",
    )
    parser.add_argument("--observation", choices=("features", "raw"), help="default: features")
    add_generator_flags(parser)
    parser.add_argument(
        "--files",
        action=AddUp,
        nargs="+",
        metavar="PATH",
        help="train on files or folders of instances",
    )
    add_file_flags(parser)
    parser.add_argument("--config", metavar="FILE", help="hyperparameters, as TOML")
    parser.add_argument(
        "--hyper",
        type=name_and_value,
        action=ByName,
        default={},
        metavar="NAME=VALUE",
        help="one hyperparameter",
    )
    parser.add_argument("--time-limit", type=float, metavar="S", help="stop early, resumably")
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.add_argument("--device", default="cpu", help="for torch: cpu, cuda, mps")
    parser.add_argument("--output", metavar="DIR", help="default: runs/ENVIRONMENT-ALGORITHM-SEED")


def run(options: argparse.Namespace) -> None:
    from sched_env.core import fields
    from sched_env.core.errors import require_extra

    require_extra("train", "training", "torch", "sb3_contrib", "tensorboard")
    from agents.training.trainer import train

    plan = _plan(options)
    algorithm = plan.algorithm + "-raw" * (plan.observation == "raw")
    folder = Path(options.output or f"runs/{plan.environment}-{algorithm}-{plan.seed}")
    limit = (
        math.inf
        if options.time_limit is None
        else fields.positive("--time-limit", options.time_limit)
    )
    baseline = plan.hyper["baseline"]
    with progress_reports("training") as show:

        def report(done: int, total: int, gap: float | None) -> None:
            show(done, total, "" if gap is None else f"{gap:+.2%} against {baseline}")

        record = train(
            plan,
            folder,
            device=options.device,
            time_limit=limit,
            command=options.command,
            report=report,
        )
    print(
        f"{record['gap']:+.2%} against {baseline} after "
        f"{record['seconds']:.0f} s; use --checkpoint {folder}"
    )


def _plan(options: argparse.Namespace) -> Any:
    from agents.checkpoint import agent_name
    from agents.training.plan import Plan, hyperparameters, usual_algorithm
    from sched_env import SchedEnvError
    from sched_env.core.errors import unknown
    from sched_env.core.registry import ENVIRONMENTS, problem_named
    from sched_env.engine.supply.sources import environment_to_play

    if options.env is None:
        environment = problem_named(options.problem).environments[0].name
    elif (environment := options.env.rpartition("/")[2]) not in ENVIRONMENTS:
        raise unknown("environment", environment, ENVIRONMENTS)
    problem = ENVIRONMENTS[environment][0].name
    instances, settings = instances_and_settings(options, problem)
    dynamics = environment_to_play(environment, instances or None, settings)
    environment, agent = dynamics.name, agent_name(dynamics.name)
    settings = dict(item for item in settings.items() if item not in dynamics.only_for.items())
    observation = options.observation or (
        "features" if ENVIRONMENTS[environment][1].features else "raw"
    )
    try:
        overrides = (
            tomllib.loads(Path(options.config).read_text("utf-8-sig")) if options.config else {}
        )
    except (OSError, ValueError) as error:
        raise SchedEnvError(f"cannot read {options.config}: {error}") from None
    if "mix" in options.hyper and (settings or instances):
        raise SchedEnvError("--hyper mix cannot be combined with --files or generator settings")
    if settings:
        if options.files:
            raise SchedEnvError("give either --files or generator settings, not both")
        overrides["mix"] = [settings]
    algorithm = options.algorithm or usual_algorithm(agent)
    hyper = hyperparameters(
        problem, algorithm, overrides | options.hyper, observation == "raw", agent
    )
    return Plan(environment, algorithm, options.seed, hyper, tuple(instances), observation)


if __name__ == "__main__":
    from _sched_env_scripts.main import main

    main("train")
