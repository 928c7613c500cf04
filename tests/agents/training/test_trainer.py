"""Short training runs that must really learn."""

import numpy as np
import pytest

import agents
import baselines
import sched_env
from agents import checkpoint
from agents.inputs import input_names
from agents.training.plan import Plan, hyperparameters
from agents.training.trainer import train
from sched_env import SchedEnvError
from sched_env.engine.batch import Batch
from tests.support import IDS, problem_of

SMALL = {"mix": [{"num_jobs": 15}], "validations": 4, "hidden": 16}


def plan_of(algorithm, environment="PeriodicMaintenance-v0", seed=0, instances=(), **hyper):
    hyper = hyperparameters("periodic_maintenance", algorithm, SMALL | hyper)
    return Plan(environment, algorithm, seed, hyper, instances)


@pytest.mark.parametrize(
    ("algorithm", "environment", "hyper"),
    [
        (
            "evolution",
            "PeriodicMaintenance-v0",
            {
                "imitation_steps": 300,
                "teacher_instances": 100,
                "teacher_iterations": 20,
                "steps": 0,
            },
        ),
        (
            "evolution",
            "PeriodicMaintenance-v0",
            {"imitation_steps": 0, "steps": 150, "noise": 0.05, "rate": 0.02},
        ),
        (
            "forks",
            "PeriodicMaintenance-v0",
            {"imitation_steps": 0, "fork_steps": 150, "forks": 128, "fork_rate": 0.02},
        ),
        ("ppo", "PeriodicMaintenance-v0", {"steps": 30, "num_envs": 64, "batch_size": 256}),
        ("ppo", "PeriodicMaintenanceAssign-v0", {"steps": 30, "num_envs": 64, "batch_size": 256}),
    ],
)
def test_a_short_run_learns(tmp_path, algorithm, environment, hyper):
    train(plan_of(algorithm, environment, **hyper), tmp_path)
    methods = {"trained": agents.load(tmp_path), "random": "random", "ropt": "ropt"}
    trained, random, ropt = baselines.evaluate(
        "periodic_maintenance", methods, num_jobs=15, instances=30
    ).summaries
    assert trained.mean_objective < 1.02 * ropt.mean_objective < 0.8 * random.mean_objective
    assert trained.mean_return == -trained.mean_objective
    assert list((tmp_path / "tensorboard").iterdir())


@pytest.mark.parametrize("env_id", IDS)
def test_raw_training_with_no_settings_has_the_columns_of_the_default_generator(env_id):
    hyper = hyperparameters(
        problem_of(env_id), "evolution", {}, True, checkpoint.agent_name(env_id)
    )
    plan = Plan(env_id, "evolution", 0, hyper, observation="raw")
    assert input_names(plan.batches(1)[0]) == input_names(Batch(env_id, observation="raw"))


@pytest.mark.parametrize("source", ["generator", "files", "version 0.2.0"])
def test_a_raw_agent_plays_every_shop_of_the_settings_that_it_was_trained_on(tmp_path, source):
    shops = [sched_env.generate("parallel_shop", seed, num_jobs=6) for seed in range(10)]
    short = {"mix": [{"num_jobs": 6}], "imitation_steps": 2, "steps": 1, "population": 4}
    short |= {"teacher_instances": 1, "teacher": "atcs", "validation_instances": 1}
    hyper = hyperparameters("parallel_shop", "evolution", {}, is_raw=True) | short
    files = tuple(shops) if source == "files" else ()
    train(Plan("ParallelShop-v0", "evolution", 0, hyper, files, "raw"), tmp_path)
    if source == "version 0.2.0":
        trained = checkpoint.read_checkpoint(tmp_path)
        del trained.record["room"]
        checkpoint.write_checkpoint(trained, tmp_path / "agent")
    table = baselines.evaluate(None, [agents.load(tmp_path)], instances=shops)
    assert [row["status"] for row in table.rows] == ["feasible"] * 10


class Killed(Exception):
    pass


def kill_at_step_13(done, total, gap):
    if done == 13:
        raise Killed


@pytest.mark.parametrize(("algorithm", "steps"), [("evolution", "steps"), ("forks", "fork_steps")])
def test_a_killed_run_resumes_to_the_weights_of_an_unbroken_one(tmp_path, algorithm, steps):
    plan = plan_of(
        algorithm, imitation_steps=12, teacher_instances=5, teacher_iterations=5, **{steps: 8}
    )
    train(plan, tmp_path / "whole")
    with pytest.raises(Killed):
        train(plan, tmp_path / "broken", report=kill_at_step_13)
    steps = []
    train(plan, tmp_path / "broken", report=lambda done, *_: steps.append(done))
    assert steps == list(range(11, 21))
    whole, broken = (
        checkpoint.read_arrays(tmp_path / name / "state.npz") for name in ("whole", "broken")
    )
    assert all(np.array_equal(whole[name], broken[name]) for name in whole if name != "record")
    with pytest.raises(SchedEnvError, match="differs in its seed"):
        train(plan_of(algorithm, seed=1), tmp_path / "whole")


@pytest.mark.parametrize("environment", ["PeriodicMaintenance-v0", "PeriodicMaintenanceAssign-v0"])
@pytest.mark.parametrize("jobs", [1, 2])
def test_forks_bear_episodes_with_no_choice_or_none_that_matters(tmp_path, environment, jobs):
    mix = [{"num_jobs": jobs, "num_machines": 1, "max_time": 1, "max_weight": 1}]
    record = train(
        plan_of("forks", environment, imitation_steps=0, fork_steps=4, mix=mix), tmp_path
    )
    assert record["steps"] == 4
    assert all(
        np.isfinite(array).all() for array in checkpoint.read_checkpoint(tmp_path).arrays.values()
    )


def test_ppo_resumes_and_takes_a_users_instances(tmp_path):
    instances = tuple(
        sched_env.generate("periodic_maintenance", jobs, num_jobs=jobs) for jobs in range(3, 13)
    )
    plan = plan_of("ppo", instances=instances, steps=20, num_envs=4, batch_size=128)
    assert not set(plan.validation_sets()[0]) & set(plan.sources()[0]["instance"])
    with pytest.raises(Killed):
        train(plan, tmp_path, report=kill_at_step_13)
    assert [point[0] for point in train(plan, tmp_path)["curve"]] == [5, 10, 15, 20]


@pytest.mark.parametrize(
    "hyper",
    [{"hiden": 16}, {"hidden": 20}, {"steps": -1}, {"mix": [{"jobs": 3}]}, {"baseline": "neh"}],
)
def test_bad_hyperparameters_are_refused(hyper):
    with pytest.raises(SchedEnvError):
        plan_of("evolution", **hyper)


@pytest.mark.parametrize(("algorithm", "name"), [("forks", "steps"), ("evolution", "fork_steps")])
def test_another_algorithms_hyperparameter_is_refused_and_not_ignored(algorithm, name):
    with pytest.raises(SchedEnvError, match=f"{algorithm} hyperparameter '{name}'"):
        plan_of(algorithm, **{name: 5})
