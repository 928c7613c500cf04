"""The shipped agent of the dynamic shop, and the compiled loop that plays it."""

import numpy as np
import pytest
import torch

import baselines
import sched_env
from agents import decoding, queues
from agents.checkpoint import SHIPPED, read_checkpoint
from agents.scoring import Layers, Scorer
from agents.training.plan import Plan, hyperparameters
from agents.training.ppo import Ppo
from agents.training.trainer import Validation, train
from sched_env.engine.batch import Batch


def test_the_compiled_loop_plays_each_of_several_networks_as_single_steps_do():
    arrays, random = read_checkpoint(SHIPPED / "dynamic_shop.npz").arrays, np.random.default_rng(0)
    scorer = Scorer(
        arrays
        | {n: arrays[n] + random.normal(0, 0.3, (3, *arrays[n].shape)) for n in Layers._fields}
    )
    batch = Batch("DynamicShop-v0", 12, num_jobs=40, queue_size=6, eligibility=0.7, stop_kind=None)
    batch.seed(range(12))
    first, twin = batch.reset(), batch.take(np.arange(12))
    decoding.play(batch, first, lambda seen: scorer.logits(seen).argmax(axis=1))
    assert queues.can_play(twin)
    queues.play_out(scorer, twin)
    for name in ("objective", "placements"):
        np.testing.assert_equal(twin.episodes[name], batch.episodes[name])


@pytest.mark.parametrize(("load", "most"), [(0.6, 0.95), (0.75, 0.85)])
def test_it_costs_less_than_atcs(load, most):
    scenarios = [sched_env.generate("dynamic_shop", seed, load=load) for seed in range(40)]
    agent, rule = (
        sum(baselines.solve(scenario, method).objective for scenario in scenarios)
        for method in ("agent", baselines.tune("atcs", load=load))
    )
    assert agent < most * rule


def test_a_result_does_not_depend_on_what_was_solved_before():
    settings = [{"setup_time": 0, "mttr": 0}, {"stop_kind": "cycle", "mtbf": 50}, {"load": 2}]
    scenarios = [sched_env.generate("dynamic_shop", num_jobs=30, **each) for each in settings]
    in_turn = [baselines.solve(scenario, "agent").schedule for scenario in scenarios]
    for scenario, schedule in zip(scenarios, in_turn, strict=True):
        baselines.solve(sched_env.generate("dynamic_shop", num_jobs=5), "agent")
        assert baselines.solve(scenario, "agent").schedule == schedule


def test_ppo_learns_to_beat_wspt(tmp_path):
    short = {"steps": 4, "num_envs": 128, "validations": 1, "validation_instances": 16}
    hyper = hyperparameters("dynamic_shop", "ppo", short | {"baseline": "wspt"})
    plan = Plan("DynamicShop-v0", "ppo", 0, hyper)
    torch.manual_seed(plan.seed)
    (untrained,) = Validation(plan).gaps(Ppo(plan, torch.device("cpu")).network.arrays())
    assert train(plan, tmp_path)["gap"] < min(untrained - 0.1, -0.2)
