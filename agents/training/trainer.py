"""The training loop: validation, logs, checkpoints and resuming."""

import json
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch.utils.tensorboard import SummaryWriter

from agents import checkpoint, decoding
from agents.inputs import Inputs
from agents.scoring import Arrays, Scorer
from agents.training import imitation, ppo
from agents.training.learner import Learner
from agents.training.plan import Plan
from baselines.running.solving import solve_in_passing
from sched_env import SchedEnvError
from sched_env.files.atomic import make_folder

_ELSEWHERE = "choose another --output"
Report = Callable[[int, int, float | None], None]
"""It gets the steps done, the steps in all, and the gap if it was just validated."""


class Validation:
    """The greedy policy's mean gap to the baseline, on instances that are not trained on."""

    def __init__(self, plan: Plan) -> None:
        self._sets, self._is_summed = [], plan.hyper.get("summed_gaps")
        for instances in plan.validation_sets():
            batch = plan.batch(len(instances), instance=instances)
            results = [solve_in_passing(instance, plan.hyper["baseline"]) for instance in instances]
            self._sets.append((batch, np.array([result.objective for result in results])))

    def gaps(self, arrays: Arrays) -> list[float]:
        gaps = []
        for batch, baseline in self._sets:
            batch.episodes["cursor"][:] = np.arange(batch.size)
            batch.reset()
            objectives = decoding.play_greedily(Scorer(arrays, Inputs.of(batch)), batch)
            counts_alone = (baseline > 0) & (not self._is_summed)
            divisors = np.where(counts_alone, baseline, baseline.mean() or 1)
            gaps.append(float(np.mean((objectives - baseline) / divisors)))
        return gaps


def train(
    plan: Plan,
    folder: Path,
    *,
    device: str = "cpu",
    time_limit: float = math.inf,
    command: str = "",
    report: Report = lambda *_: None,
) -> dict[str, Any]:
    """Train, or go on training, in `folder`. Its agent.npz holds the best weights validated."""
    begun = time.perf_counter()
    torch.set_num_threads(1)  # The tensors are small, and the result then follows the seed alone.
    torch.manual_seed(plan.seed)
    algorithm = ppo.Ppo if plan.algorithm == "ppo" else imitation.ImitateThenImprove
    learner = algorithm(plan, _device(device))
    record: dict[str, Any] = checkpoint.describe(plan.batches(1)[0]) | plan.identity()
    record |= {"room": plan.room._asdict()} if plan.observation == "raw" else {}
    record |= {"command": command, "steps": 0, "seconds": 0.0, "gap": None, "curve": []}
    if (folder / "state.npz").exists():
        record = _resume(folder / "state.npz", plan, learner)
    elif (folder / "agent.npz").exists():
        raise SchedEnvError(f"{folder} holds an agent but no run to resume", remedy=_ELSEWHERE)
    begun, deadline = begun - record["seconds"], begun + time_limit
    validation, state = Validation(plan), make_folder(folder) / "state.npz"
    _save_state(state, learner, record)

    interval = max(learner.steps // plan.hyper["validations"], 1)
    with SummaryWriter(str(folder / "tensorboard"), purge_step=record["steps"] + 1) as log:
        for done in range(record["steps"] + 1, learner.steps + 1):
            for name, value in learner.update(done - 1).items():
                log.add_scalar(f"train/{name}", value, done)
            gap, late = None, time.perf_counter() > deadline
            if late or done % interval == 0 or done == learner.steps:
                arrays = learner.network.arrays()
                gaps = validation.gaps(arrays)
                gap = float(np.mean(gaps))
                log.add_scalar(f"validation/gap_to_{plan.hyper['baseline']}", gap, done)
                record |= {"steps": done, "seconds": round(time.perf_counter() - begun, 1)}
                record["curve"].append([done, record["seconds"], round(gap, 6)])
                if record["gap"] is None or gap <= record["gap"]:
                    record |= {"gap": gap, "gaps": [round(each, 6) for each in gaps]}
                else:
                    arrays = checkpoint.read_checkpoint(folder).arrays
                checkpoint.write_checkpoint(checkpoint.Checkpoint(arrays, record), folder / "agent")
                _save_state(state, learner, record)
            report(done, learner.steps, gap)
            if late:
                break
    return record


def _device(name: str) -> torch.device:
    try:
        return torch.zeros(1, device=name).cpu().to(name).device
    except (RuntimeError, AssertionError, ImportError) as error:
        fault = f"cannot use the device {name!r}: {str(error).splitlines()[0][:200]}"
        raise SchedEnvError(fault, remedy="try --device cpu") from None


def _save_state(path: Path, learner: Learner, record: dict[str, object]) -> None:
    """Write all that resuming needs. It is one file, so that it is replaced at one stroke."""
    tensors = {f"module/{name}": value for name, value in learner.module.state_dict().items()}
    for index, moments in learner.optimizer.state_dict()["state"].items():
        tensors |= {f"optimizer/{index}/{name}": value for name, value in moments.items()}
    arrays = {name: value.cpu().numpy() for name, value in tensors.items()}
    checkpoint.write_arrays(path, arrays | {"record": np.array(json.dumps(record))})


def _resume(path: Path, plan: Plan, learner: Learner) -> dict[str, object]:
    arrays = checkpoint.read_arrays(path)
    record = json.loads(arrays.pop("record", np.array("{}")).item())
    for key, value in plan.identity().items():
        if record.get(key) != value:
            fault = f"{path.parent} holds a run that differs in its {key}"
            raise SchedEnvError(fault, remedy=_ELSEWHERE)
    module, optimizer = {}, learner.optimizer.state_dict()
    for name, array in arrays.items():
        kind, *keys = name.split("/")
        if kind == "module":
            module[keys[0]] = torch.from_numpy(array)
        else:
            optimizer["state"].setdefault(int(keys[0]), {})[keys[1]] = torch.from_numpy(array)
    learner.module.load_state_dict(module)
    learner.optimizer.load_state_dict(optimizer)
    return record
