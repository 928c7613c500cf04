"""The network, the shipped weights, checkpoints and decoding."""

import json
import pickle

import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO

import agents
import baselines
import sched_env
from agents import checkpoint
from agents.inputs import Inputs
from agents.network import Network
from agents.sb3 import SchedulingPolicy
from agents.scoring import Scorer
from agents.training.learner import tensors
from sched_env import SchedEnvError
from sched_env.engine.batch import Batch
from sched_env.sb3 import SchedulingVecEnv
from tests.support import (
    ASSIGN_IDS,
    IDS,
    JOB_CHOICE_IDS,
    SHOPS,
    STATIC_IDS,
    cases,
    dynamics_of,
    env_for,
    generate_for,
    mixed_sizes,
    play,
    problem_of,
    run_python,
)


def shipped(problem):
    return checkpoint.read_checkpoint(checkpoint.SHIPPED / f"{problem}.npz")


def assert_twins_agree(network, environment):
    batch = Batch(environment, 6, instance=mixed_sizes(environment), shuffle=True)
    batch.seed(range(6))
    observations, scorer = batch.reset(), Scorer(network.arrays(), Inputs.of(batch))
    assert batch.running.all()
    while batch.running.any():
        expected = network(*tensors(observations, Inputs.of(batch), "cpu")).detach().numpy()
        np.testing.assert_allclose(scorer.logits(observations), expected, rtol=1e-3, atol=1e-3)
        observations = batch.step(expected.argmax(axis=1))[0]


@pytest.mark.parametrize("env_id", JOB_CHOICE_IDS)
def test_shipped_weights_are_small_recorded_and_score_as_the_torch_network_does(env_id):
    arrays, record = shipped(name := checkpoint.agent_name(env_id))
    assert (checkpoint.SHIPPED / f"{name}.npz").stat().st_size < 1e6
    assert record.keys() >= {"command", "seed", "seconds", "feature_version"}
    network = Network(len(arrays["row_mean"]), len(arrays["state_mean"]), len(arrays["embed_bias"]))
    network.load_state_dict({name: torch.from_numpy(array) for name, array in arrays.items()})
    assert_twins_agree(network, record["environment"])


@pytest.mark.parametrize("env_id", IDS)
def test_the_sb3_policy_trains_on_every_id_and_has_its_twin(env_id):
    reward = "shaped" if dynamics_of(env_id).potential else "dense"
    envs = SchedulingVecEnv(env_id, 4, num_jobs=6, reward=reward, on_illegal="raise")
    model = MaskablePPO(SchedulingPolicy, envs, n_steps=8, batch_size=32, seed=0)
    before = model.policy.actor.arrays()["embed_row"]
    model.learn(32)
    assert not np.array_equal(before, model.policy.actor.arrays()["embed_row"])
    envs.step(model.predict(envs.reset())[0])  # Legal, though no mask was passed.
    assert_twins_agree(model.policy.actor, env_id)


def test_scores_do_not_depend_on_the_order_of_jobs():
    observations = Batch("ParallelTardiness-v0", num_jobs=9).reset()
    scorer, order = (
        Scorer(shipped("parallel_tardiness").arrays, Inputs()),
        np.random.default_rng(0).permutation(9),
    )
    shuffled = observations | {"jobs": observations["jobs"][:, order].copy()}
    np.testing.assert_allclose(
        scorer.logits(shuffled)[0], scorer.logits(observations)[0, [*order, 9]], atol=1e-3
    )


@pytest.mark.parametrize("env_id", [name for name in STATIC_IDS if name not in ASSIGN_IDS])
def test_every_decoder_replays_and_none_is_worse_than_greedy(env_id):
    file, step = (problem_of(env_id), 15) if problem_of(env_id) in SHOPS else ("small", 4)
    known = [] if dynamics_of(env_id).only_for else cases(file, problem_of(env_id))[::step]
    for instance, optimum in [*known, (generate_for(env_id, num_jobs=25), 0)]:
        objectives = []
        for name in ("agent", "agent-sample", "agent-beam"):
            policy = baselines.policy(name, iterations=None if name == "agent" else 16)
            assert sum(play(env_for(instance), policy)[0]) == -policy.result.objective
            objectives.append(policy.result.objective)
        assert objectives[0] == max(objectives)
        assert min(objectives) >= optimum * (1 - 1e-12)


@pytest.mark.parametrize(
    ("problem", "rule"),
    [
        ("periodic_maintenance", "ropt"),
        ("unavailability", "spt"),
        ("flow_shop", "lr"),
        ("parallel_tardiness", "mdd"),
        ("group_deterioration", "wspt"),
    ],
)
def test_the_shipped_agent_beats_the_rule(problem, rule):
    agent, _ = baselines.evaluate(problem, ["agent", rule], baseline=rule, instances=20).summaries
    assert agent.wins >= 15


def test_agents_run_without_torch():
    code = """import sys; sys.modules["torch"] = None
import agents, baselines, sched_env
print(baselines.solve(sched_env.load("ta001"), "agent").objective)"""
    assert float(run_python(code)) == baselines.solve(sched_env.load("ta001"), "agent").objective


def test_weights_for_another_problem_or_other_features_are_refused(tmp_path):
    trained, path = shipped("flow_shop"), tmp_path / "agent.npz"
    checkpoint.write_checkpoint(trained, path)
    with pytest.raises(SchedEnvError, match="trained for flow_shop, not unavailability"):
        baselines.solve(sched_env.generate("unavailability"), agents.load(tmp_path))
    for key, value, fault in [
        ("feature_version", 7, "its feature_version is 7"),
        ("features", {"rows": [], "state": []}, "it reads nothing where the observation has"),
        ("format", 99, "its format is 99"),
    ]:
        path.with_suffix(".json").write_text(json.dumps(trained.record | {key: value}))
        with pytest.raises(SchedEnvError, match=f"{fault}.*Train it again"):
            agents.load(path)
    checkpoint.write_checkpoint(
        checkpoint.Checkpoint(shipped("parallel_tardiness").arrays, trained.record), path
    )
    with pytest.raises(SchedEnvError, match="does not hold the arrays"):
        agents.load(path)


def test_loading_never_unpickles(tmp_path):
    class Marker:
        def __reduce__(self):
            return (tmp_path / "unpickled").touch, ()

    path = tmp_path / "agent.npz"
    checkpoint.write_checkpoint(shipped("flow_shop"), path)
    for write in (
        lambda: np.savez(path, embed_row=np.array([Marker()])),
        lambda: path.write_bytes(pickle.dumps(Marker())),
    ):
        write()
        with pytest.raises(SchedEnvError, match="plain arrays"):
            agents.load(path)
    assert not (tmp_path / "unpickled").exists()
