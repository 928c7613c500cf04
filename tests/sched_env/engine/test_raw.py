"""Raw observations: the instance's own numbers and the progress, with or without compilation."""

import json
import os
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest

import sched_env
from sched_env import SchedEnvError
from sched_env.core.registry import PROBLEMS
from sched_env.toolkit import check_problem
from tests.support import IDS, STATIC_IDS, dynamics_of, generate_for, make, play, run_python

COLUMNS = {
    "processing_times": "processing_time",
    "weights": "weight",
    "due_dates": "due_date",
    "release_dates": "release_date",
    "rates": "rate",
    "groups": "group",
    "families": "family",
}
SETTINGS = ("uptime", "downtime", "alpha", "start_time", "exponent", "cycle")


def named(env, observation, part):
    return dict(zip(env.unwrapped.feature_names[part], observation[part].T, strict=True))


@pytest.mark.parametrize("env_id", STATIC_IDS)
def test_columns_are_named_after_the_job_table_and_hold_its_numbers(env_id):
    settings_seen = set()
    for seed in range(5):
        env = make(env_id, num_jobs=7, observation="raw")
        observation, fields = env.reset(seed=seed)[0], env.unwrapped.instance.to_dict()
        jobs, state = (named(env, observation, part) for part in ("jobs", "state"))
        assert COLUMNS.keys() & fields.keys()
        for field in COLUMNS.keys() & fields.keys():
            values, name = np.array(fields[field], np.float32), COLUMNS[field]
            if values.ndim == 1:
                assert jobs[name].tolist() == values.tolist()
            elif name in jobs:  # Of a row of times, the shortest.
                assert jobs[name].tolist() == np.nanmin(values, axis=1).tolist()
            else:
                assert [jobs[f"{name}_{k}"].tolist() for k in range(5)] == values.T.tolist()
        for field in fields.keys() & SETTINGS:
            assert state[field] == np.float32(fields[field])
            settings_seen.add(field)
    assert settings_seen or env_id.startswith(("Flow", "Unavail", "Job"))  # They have none.


def test_times_are_in_the_instances_units_and_follow_the_progress():
    shop = {"machines": 2, "alpha": 1, "processing_times": [1.5, 0.25, 4], "due_dates": [2, 3, 4.5]}
    env = make("ParallelTardiness-v0", num_jobs=4, num_machines=2, observation="raw")
    env.reset(options={"instance": shop})
    observation = env.step(0)[0]
    jobs, machines, state = (named(env, observation, p) for p in ("jobs", "machines", "state"))
    assert jobs["processing_time"].tolist() == [1.5, 0.25, 4, 0]
    assert jobs["due_date"].tolist() == [2, 3, 4.5, 0]
    assert jobs["pending"].tolist() == [0, 1, 1, 0]
    assert machines["free_at"].tolist() == [1.5, 0]
    assert (state["asking"], state["num_pending"], state["num_jobs"]) == (1, 2, 3)


def test_a_queue_shows_the_estimates_of_the_jobs_that_have_arrived():
    shop = {"machines": 1, "objective": "flow", "processing_times": [4, 2.5, 7]}
    shop |= {"actual_times": [6, 1, 1], "release_dates": [0, 5, 8]}
    env = make("DynamicShop-v0", instance=shop, observation="raw", queue_size=2)
    assert named(env, env.reset()[0], "jobs")["processing_time"].tolist() == [4, 0]
    observation = env.step(0)[0]
    assert named(env, observation, "jobs")["processing_time"].tolist() == [2.5, 0]
    assert named(env, observation, "state")["now"] == 6


@pytest.mark.parametrize("env_id", IDS)
def test_raw_mode_plays_the_same_game_and_its_vector_shows_the_same(env_id):
    reward = "shaped" if dynamics_of(env_id).potential else "dense"
    raw, usual = (make(env_id, num_jobs=7, reward=reward, observation=o) for o in ("raw", None))
    assert play(raw, seed=4) == play(usual, seed=4)
    envs = gym.make_vec(f"sched/{env_id}", 2, num_jobs=7, observation="raw")
    observations, alone = envs.reset(seed=3)[0], raw.reset(seed=4)[0]
    assert all(np.array_equal(observations[part][1], alone[part]) for part in alone)
    assert envs.feature_names == raw.unwrapped.feature_names


def test_stock_wrappers_build_features_on_it():
    env = make("FlowShop-v0", num_jobs=4, observation="raw")
    space = gym.spaces.Box(0, np.inf, (4,))
    wrapped = gym.wrappers.TransformObservation(env, lambda o: o["jobs"][:, 2:].sum(axis=1), space)
    totals = map(sum, generate_for("FlowShop-v0", num_jobs=4).processing_times)
    assert wrapped.reset(seed=0)[0].tolist() == list(totals)
    with pytest.raises(SchedEnvError, match="observation must be 'features' or 'raw'"):
        make("FlowShop-v0", observation="plain")


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_problem_passes_the_conformance_suite(problem):
    assert check_problem(problem, episodes=3, num_jobs=6) is None


def raw_episodes():
    """Of each id, all that an episode shows."""
    found = {}
    for env_id in IDS:
        env = make(env_id, num_jobs=6, observation="raw")
        observation, found[env_id] = env.reset(seed=1)[0], []
        while observation["action_mask"].any():
            found[env_id] += np.hstack([part.ravel() for part in observation.values()]).tolist()
            observation, reward, *_ = env.step(np.flatnonzero(observation["action_mask"])[-1])
            found[env_id].append(reward)
        found[env_id].append(sched_env.check(env.unwrapped.instance, env.unwrapped.schedule))
    return found


def test_all_packages_import_and_raw_mode_plays_alike_without_compilation():
    code = f"import agents, baselines, json, {__name__} as t; print(json.dumps(t.raw_episodes()))"
    plain = json.loads(
        run_python(code, NUMBA_DISABLE_JIT="1", PYTHONWARNINGS="error::RuntimeWarning")
    )
    assert list(plain) == IDS and all(plain.values())
    for env_id, numbers in raw_episodes().items():
        np.testing.assert_allclose(plain[env_id], numbers, rtol=1e-9, err_msg=env_id)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a terminal")
def test_compiling_is_announced_once_and_only_on_a_terminal(tmp_path):
    (script := tmp_path / "kernels.py").write_text(
        "from sched_env.engine.jit import kernel\n"
        "@kernel\ndef one(): return 1\n@kernel\ndef two(): return 2\none(), two()"
    )

    def said_on_a_terminal():
        reader, writer = os.openpty()
        subprocess.run([sys.executable, script], stderr=writer, check=True)
        os.write(writer, b"end")
        said = b""
        while not said.endswith(b"end"):
            said += os.read(reader, 10_000)
        os.close(reader)
        os.close(writer)
        return said.count(b"compiling")

    assert [said_on_a_terminal(), said_on_a_terminal()] == [1, 0]  # Then the cache has them.
    script.write_text(script.read_text() + "\n")
    assert subprocess.run([sys.executable, script], capture_output=True, check=True).stderr == b""
