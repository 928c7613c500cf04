"""A Dask cluster that cannot do the runs gets one message, and the finished rows are kept."""

import contextlib
import importlib
import json
import os
import subprocess
import sys
import time

import numpy as np
import pytest

import baselines
from baselines.evaluation.evaluating import choose_cases
from baselines.evaluation.study import Study, groups_of
from baselines.evaluation.workers.parcels import errands, run_errand
from sched_env import SchedEnvError

STUDY = {"problem": "unavailability", "methods": ["spt"], "num_jobs": 5, "instances": 40}
WITHOUT_PACKAGE = "sys.modules.update(baselines=None, sched_env=None)"
OTHER_VERSION = (
    "import importlib.metadata as m; real = m.version; "
    "m.version = lambda name: '0.0.7' if name == 'sched-env' else real(name)"
)
RELEASE_0_1 = f"{OTHER_VERSION}; sys.modules['baselines.evaluation.release'] = None; " + (
    "sys.modules['baselines.evaluation.workers.cluster'] = None"
)


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack

    def start(self, role, setup, *flags):
        code = f"import sys; {setup}; from distributed.cli.dask_{role} import main; main()"
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        process = subprocess.Popen(
            [sys.executable, "-c", code, *local, "--scheduler-file", "address.json", *flags],
            cwd=self.folder,
            stderr=subprocess.DEVNULL,
        )
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return process

    def scheduler(self, setup="pass"):
        process = self.start("scheduler", setup, "--port", "0")
        while process.poll() is None:
            with contextlib.suppress(OSError, ValueError):
                self.address = json.loads((self.folder / "address.json").read_text())["address"]
                break
            time.sleep(0.05)
        return process

    def worker(self, setup="pass"):
        return self.start("worker", setup, "--no-nanny", "--nthreads", "1")

    def evaluate(self, after_five=lambda: None):
        baselines.evaluate(
            **STUDY,
            scheduler=self.address,
            output=self.folder / "results",
            progress=lambda done, _: done == 5 and after_five(),
        )

    def rows(self):
        return (self.folder / "results" / "results.csv").read_text().count("\n") - 1


@pytest.fixture
def cluster(tmp_path):
    with contextlib.ExitStack() as stack:
        yield Cluster(tmp_path, stack)


def test_a_scheduler_without_the_package_is_named(cluster):
    cluster.scheduler(WITHOUT_PACKAGE)
    with pytest.raises(SchedEnvError, match=f"scheduler at {cluster.address} cannot import"):
        cluster.evaluate()


def test_unfit_workers_are_named_whenever_they_join(cluster):
    cluster.scheduler()
    worker = cluster.worker(WITHOUT_PACKAGE)
    with pytest.raises(SchedEnvError, match=r"worker at \S+ cannot import"):
        cluster.evaluate()
    assert cluster.rows() == 0
    worker.kill()
    worker = cluster.worker()

    def replace_the_worker():
        worker.kill()
        cluster.worker(OTHER_VERSION)

    with pytest.raises(SchedEnvError, match=r"worker at \S+ has sched-env 0\.0\.7"):
        cluster.evaluate(replace_the_worker)
    assert 5 <= cluster.rows() < 10


def test_a_worker_of_a_release_that_cannot_be_asked_is_named_by_its_version(cluster):
    cluster.scheduler()
    cluster.worker(RELEASE_0_1)
    with pytest.raises(SchedEnvError, match=r"worker at \S+ has sched-env 0\.0\.7: install"):
        cluster.evaluate()


def test_the_command_says_that_it_waits_for_workers_and_gives_up(cluster):
    cluster.scheduler()
    command = [sys.executable, "-m", "_sched_env_scripts.main", "evaluate", "--methods", "spt"]
    done = subprocess.run(
        [*command, "--problem", "unavailability", "--scheduler", cluster.address],
        env=os.environ | {"SCHED_ENV_WORKER_WAIT": "0.5"},
        capture_output=True,
        text=True,
    )
    _progress, note, error = done.stderr.splitlines()
    assert "waiting up to 0.5 s for a worker" in note
    assert "no workers for 0.5 s" in error and done.returncode == 2


def test_the_rows_outlive_the_scheduler(cluster, caplog):
    scheduler = cluster.scheduler()
    cluster.worker()
    with pytest.raises(SchedEnvError, match="has stopped answering"):
        cluster.evaluate(scheduler.kill)
    assert 5 <= cluster.rows() < 10
    # Dask itself notes a closed connection if it was just sending when the scheduler died.
    assert {record.name for record in caplog.records if record.exc_info} <= {"distributed.batched"}
    baselines.evaluate(**STUDY, output=cluster.folder / "results")
    assert cluster.rows() == 40


OWN_MODULE = """
import time
import numpy as np

inside = []

def act(seen):
    inside.append(1)
    time.sleep(0.001)
    is_alone = len(inside) == 1
    inside.pop()
    legal = np.flatnonzero(seen["action_mask"])
    return (legal[{place}] if np.random.random() < 0.8 else legal[0]) if is_alone else -1
"""


def test_a_worker_runs_a_policy_on_one_thread_at_a_time_and_only_the_callers_code(
    cluster, monkeypatch, caplog
):
    monkeypatch.syspath_prepend(cluster.folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def evaluate(place):
        (cluster.folder / "own_rule.py").write_text(OWN_MODULE.format(place=place))
        sys.modules.pop("own_rule", None)
        importlib.invalidate_caches()
        policy = importlib.import_module("own_rule").act
        return baselines.evaluate("flow_shop", [policy], num_jobs=6, scheduler=cluster.address)

    cluster.scheduler()
    cluster.start("worker", "pass", "--no-nanny", "--nthreads", "2")
    state = np.random.get_state()[1].copy()
    assert evaluate(-1).summaries[0].failed == 0
    assert (np.random.get_state()[1] == state).all() and "nothing shows" not in caplog.text
    with pytest.raises(SchedEnvError, match=r"^act gives other results on a worker"):
        evaluate("len(legal) // 2")


def test_a_policy_that_does_not_repeat_itself_travels_with_a_warning(caplog):
    def any_job(seen):
        return np.random.default_rng().choice(np.flatnonzero(seen["action_mask"]))

    (cases,), _ = choose_cases("flow_shop", 3, None, 0, {})
    study = Study(groups_of([cases], [any_job], 1, None), range(1), None, None, 1.0)
    rows = [run_errand(errand) for errand in errands(study, range(3))]
    assert [row["status"] for row in rows] == ["feasible"] * 3
    assert "nothing shows that the workers run the same code" in caplog.text


@pytest.mark.parametrize("wait", ["soon", "0", "nan"])
def test_a_bad_wait_is_refused(monkeypatch, wait):
    monkeypatch.setenv("SCHED_ENV_WORKER_WAIT", wait)
    with pytest.raises(SchedEnvError, match="SCHED_ENV_WORKER_WAIT must be"):
        baselines.evaluate(**STUDY, scheduler="tcp://127.0.0.1:0")
