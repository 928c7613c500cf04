"""The shipped agent of the job shop."""

import numpy as np
import pytest

import baselines
import sched_env
from agents import compiled
from agents.checkpoint import SHIPPED, read_checkpoint
from agents.inputs import Inputs
from agents.scoring import Scorer
from sched_env.engine.batch import Batch
from sched_env.engine.playing import play
from tests.support import make
from tests.support import play as play_episode

RULES = ["fifo", "spt", "mwkr", "mor", "edd", "atc"]
SHIFTS = {"objective": "tardiness", "setup_time": 20, "stop_kind": "cycle", "due_factor": 3}


@pytest.mark.parametrize("prunes", [False, True])
def test_the_compiled_loop_plays_as_single_steps_do(prunes):
    scorer = Scorer(read_checkpoint(SHIPPED / "job_shop.npz").arrays, Inputs())
    settings = {"kind": "flexible", "min_steps": 3, "objective": None, "setup_time": None}
    batch = Batch("JobShop-v0", 12, prune_dominated=prunes, **settings)
    batch.seed(range(12))
    first, twin = batch.reset(), batch.take(np.arange(12))
    play(batch, lambda seen: scorer.logits(seen).argmax(axis=1), first)
    play(twin, compiled.greedy_policy(scorer, twin))
    np.testing.assert_equal(twin.episodes["placements"], batch.episodes["placements"])


@pytest.mark.parametrize("settings", [{}, {"kind": "flexible"}, {"num_jobs": 30, **SHIFTS}])
def test_it_is_ahead_of_every_rule(settings):
    table = baselines.evaluate("job_shop", ["agent", *RULES], instances=20, **settings)
    agent, *rules = (summary.mean_objective for summary in table.summaries)
    assert agent < 0.97 * min(rules)


def test_the_beam_gains_on_the_greedy_policy_and_never_loses():
    shops = [sched_env.generate("job_shop", seed) for seed in range(6)]
    greedy = np.array([baselines.solve(shop, "agent").objective for shop in shops])
    beam = np.array(
        [baselines.solve(shop, "agent-beam", iterations=16).objective for shop in shops]
    )
    assert (beam <= greedy).all() and beam.sum() < 0.98 * greedy.sum()
    assert baselines.solve(shops[0], "agent-beam", time_limit=1e-9).objective == greedy[0]


def test_a_raw_row_is_repeated_for_each_alternative():
    torch = pytest.importorskip("torch")
    batch = Batch("JobShop-v0", 2, observation="raw", kind="flexible", num_jobs=2)
    observations = batch.reset()
    rows = Inputs().read(observations)[0]
    assert rows[1, :, -1].tolist() == [0, 1, 2] * 2
    np.testing.assert_array_equal(rows[:, 3:, :-1], observations["jobs"][:, [1, 1, 1]])
    tensors = {name: torch.as_tensor(part) for name, part in observations.items()}
    np.testing.assert_array_equal(Inputs().read(tensors, torch)[0], rows)


def test_as_a_policy_it_plays_in_an_environment_that_does_not_prune():
    env, policy = make("JobShop-v0", kind="flexible"), baselines.policy("agent")
    assert play_episode(env, policy)[1]["objective"] == policy.result.objective
