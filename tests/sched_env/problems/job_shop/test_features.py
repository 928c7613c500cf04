"""The job shop's features and potential, on a shop that can be worked out by hand."""

import numpy as np
import pytest

import sched_env
from tests.support import cases, make

SHOP = {"problem": "job_shop", "machines": 2, "objective": "makespan"}
SHOP["routes"] = [[[[0, 3]], [[1, 2]]], [[[1, 6]], [[0, 1]]], [[[0, 3]]]]


def unsquashed(env, observation, action):
    values = observation["jobs"][action].astype(float)
    return dict(zip(env.unwrapped.feature_names["jobs"], values / (1 - abs(values)), strict=True))


def test_an_actions_features():
    env = make("JobShop-v0", instance=SHOP)
    env.reset()
    row = unsquashed(env, env.step(1)[0], 0)  # The mean time is 3, and the finish is 8.
    expected = {"delay": 0, "length": 1, "job_slack": 3 / 12, "machine_slack": 1 / 12}
    expected |= {"next_wait": 1, "next_time": 2 / 3, "lead": 2 / 6, "backlog": 4 / 6, "weight": 0}
    assert {name: row[name] for name in expected} == pytest.approx(expected, abs=1e-6)


def test_shaped_rewards_pay_for_putting_off_the_finish():
    env = make("JobShop-v0", instance=SHOP, reward="shaped")
    env.reset()
    rewards = [env.step(action)[1] for action in (0, 0, 1, 2, 1)]
    assert rewards == pytest.approx([0, -4 / 3, 0, 0, 0])  # It goes from 8 to 12 at one step.


def test_pruning_only_blanks_rows_and_all_stay_in_bounds():
    blanked = 0
    for shop, _ in cases("job_shop", "job_shop"):
        envs = [make("JobShop-v0", instance=shop, prune_dominated=each) for each in (False, True)]
        whole, pruned = (env.reset()[0] for env in envs)
        while (mask := pruned["action_mask"]).any():
            assert whole in envs[0].observation_space
            np.testing.assert_array_equal(pruned["jobs"], whole["jobs"] * mask[:, None])
            blanked += (mask != whole["action_mask"]).sum()
            whole, pruned = (env.step(mask.argmax())[0] for env in envs)
    assert blanked > 100


def test_a_scarce_machine_is_dearer():
    routes = [[[[0, 4], [1, 4]]], *[[[[0, 4]]]] * 3]
    env = make("JobShop-v0", instance=sched_env.from_dict(SHOP | {"routes": routes}))
    observation = env.reset()[0]
    scarce, free = (unsquashed(env, observation, action)["extra_price"] for action in (0, 1))
    assert free < 0 < scarce
