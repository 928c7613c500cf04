"""The shipped agent of the dynamic shop, and the compiled loop that plays it."""

import numpy as np
import pytest
import torch

import baselines
import sched_env
from agents import compiled
from agents.checkpoint import SHIPPED, read_checkpoint
from agents.decoding import play_greedily
from agents.inputs import Inputs
from agents.scoring import Layers, Scorer
from agents.training.plan import Plan, hyperparameters
from agents.training.ppo import Ppo
from agents.training.trainer import Validation, train
from baselines.problems.dynamic_shop.rules import RULES
from baselines.running.episodes import drawn
from sched_env.core.registry import PROBLEMS
from sched_env.engine.batch import Batch
from sched_env.engine.playing import play


def test_the_compiled_loop_plays_each_of_several_networks_as_single_steps_do():
    arrays, random = read_checkpoint(SHIPPED / "dynamic_shop.npz").arrays, np.random.default_rng(0)
    scorer = Scorer(
        arrays
        | {n: arrays[n] + random.normal(0, 0.3, (3, *arrays[n].shape)) for n in Layers._fields},
        Inputs(),
    )
    batch = Batch("DynamicShop-v0", 12, num_jobs=40, queue_size=6, eligibility=0.7, stop_kind=None)
    batch.seed(range(12))
    first, twin = batch.reset(), batch.take(np.arange(12))
    play(batch, lambda seen: scorer.logits(seen).argmax(axis=1), first)
    assert compiled.can_play(twin)
    play(twin, compiled.greedy_policy(scorer, twin))
    for name in ("objective", "placements"):
        np.testing.assert_equal(twin.episodes[name], batch.episodes[name])


@pytest.mark.parametrize("load", [0.6, 0.75])
def test_it_costs_two_per_cent_less_than_the_best_rule(load):
    batch = drawn(PROBLEMS["dynamic_shop"], {"load": load}, range(1500))
    twin = batch.take(np.arange(batch.size))
    agent = play_greedily(
        Scorer(read_checkpoint(SHIPPED / "dynamic_shop.npz").arrays, Inputs()), batch
    )
    play(
        twin,
        RULES.policy("family-atc", twin, RULES.tuner.for_settings("family-atc", {"load": load})),
    )
    assert agent.sum() < 0.98 * twin.episodes["objective"].sum()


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
