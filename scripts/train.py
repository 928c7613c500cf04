"""Train an agent. If it is stopped, the same command goes on from the last checkpoint."""

import argparse
import math
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING

from _sched_env_scripts import options as shared
from _sched_env_scripts.parsing import AddUp, ByName, Flag, add
from _sched_env_scripts.terminal import progress_reports

if TYPE_CHECKING:
    from agents.training.plan import Plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add(
        parser.add_mutually_exclusive_group(required=True),
        Flag("--problem P", "Train in this problem's environment in which actions name jobs."),
        Flag("--env ID", "Train in this environment."),
    )
    observation = "Choose what the agent sees. The default is features, if there are any."
    parser.add_argument("--observation", choices=("features", "raw"), help=observation)
    add(
        parser,
        Flag(
            "--algorithm A",
            "Use evolution or forks, which both begin by imitating search, or ppo. The default is "
            "the algorithm that trained the shipped agent.",
        ),
        shared.NUM_JOBS,
        *shared.GENERATOR_FLAGS,
        Flag(
            "--files PATH", "Train on these files or folders of instances.", action=AddUp, nargs="+"
        ),
        Flag("--config FILE", "Read hyperparameters from this TOML file."),
        Flag("--hyper NAME=VALUE", "Set one hyperparameter.", shared.name_and_value, {}, ByName),
        Flag("--time-limit S", "Stop after S seconds. The same command then goes on.", float),
        shared.SEED,
        Flag("--device D", "Run torch on cpu (the default), cuda or mps.", default="cpu"),
        Flag("--output DIR", "Save the agent here, not in runs/ENVIRONMENT-ALGORITHM-SEED."),
    )
    shared.add_file_flags(parser)


def run(options: argparse.Namespace) -> None:
    from sched_env.core import fields
    from sched_env.core.errors import require_extra

    require_extra("train", "training", "torch", "sb3_contrib", "tensorboard")
    from agents.training.trainer import train

    plan = _plan(options)
    algorithm = plan.algorithm + "-raw" * (plan.observation == "raw")
    folder = Path(options.output or f"runs/{plan.environment}-{algorithm}-{plan.seed}")
    given = options.time_limit
    limit = math.inf if given is None else fields.positive("--time-limit", given)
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
    gap, seconds = record["gap"], record["seconds"]
    print(f"{gap:+.2%} against {baseline} after {seconds:.0f} s; use --checkpoint {folder}")


def _plan(options: argparse.Namespace) -> "Plan":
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
    instances, settings = shared.instances_and_settings(options, problem)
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
