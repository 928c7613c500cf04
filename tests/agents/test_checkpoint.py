"""What a user is told when weights do not fit."""

import numpy as np
import pytest

import agents
import baselines
import sched_env
from agents import checkpoint
from agents.scoring import array_shapes
from sched_env import SchedEnvError
from sched_env.engine.batch import Batch

MOST_CHARACTERS = 350


@pytest.fixture
def raw_agent(tmp_path):
    batch = Batch("ParallelShop-v0", observation="raw", num_machines=3)
    record = checkpoint.describe(batch) | {"observation": "raw", "hyperparameters": {"mix": [{}]}}
    shapes = array_shapes(*map(len, record["features"].values()), 16)
    arrays = {name: np.ones(shape, np.float32) for name, shape in shapes.items()}
    checkpoint.write_checkpoint(checkpoint.Checkpoint(arrays, record), tmp_path / "agent")
    return agents.load(tmp_path)


@pytest.mark.parametrize(
    ("fields", "difference"),
    [
        ({"machines": 4}, "where the observation has time_on_3"),
        ({"machines": 3, "first_setup_times": [[1, 2], [3, 4], [5, 6]]}, "has first_setup_time_0"),
    ],
)
def test_a_raw_agent_that_does_not_fit_says_why_and_what_to_do(raw_agent, fields, difference):
    assert baselines.solve(sched_env.generate("parallel_shop", num_jobs=3), raw_agent).objective
    shop = {"problem": "parallel_shop", "objective": "makespan", "processing_times": [1, 2]}
    with pytest.raises(SchedEnvError, match=f"{difference}.*train on instances like") as caught:
        baselines.solve(sched_env.from_dict(shop | fields), raw_agent)
    assert len(str(caught.value)) <= MOST_CHARACTERS - 70  # A table's note must hold all of it.
