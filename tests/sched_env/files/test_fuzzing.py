"""Whatever the readers are given, only our own error comes out."""

import json
import re
from collections import Counter

from hypothesis import given, settings
from hypothesis import strategies as st

import sched_env
from sched_env import SchedEnvError
from sched_env.core.registry import PROBLEMS
from tests import file_samples as samples
from tests.file_samples import CLEAN, DUE, EXPECTED, PAIRS, ROWS, SETTINGS, TAILLARD, workbook

SEEDS = [
    CLEAN.encode(),
    b"job;group;rate;setup;p;d;M1\nA;1;0,5;1;2;3;4\n",
    json.dumps(EXPECTED.to_dict()).encode(),
    b"job,machine,start,end\nA,0,0,2.5\nB,1,0,40\n",
    b'{"operations": [{"job": 0, "machine": 0, "start": 0, "end": 2.5}]}',
    *(text.encode() for text in (TAILLARD.format(1), PAIRS, DUE)),
    workbook(jobs=ROWS),
    b"Job,A,B,Total\nProcessing time,4,2,6\nDue date,4,5,\n",
    b"Plan\nNo.,Time,\n,Saw,Drill\n1,6,2\n2,3,8\n3,1,1\n,10,11\n",
    b"2\n3\n6 2 9\n3 8 4\n",
    b"instance a\n+++\nsmall\n1 2\n0 6 1 2\n+++\n",
    *(text.encode() for text in (samples.ORDERS, samples.CICIRELLO, samples.UNRELATED)),
    b"job,p,actual,machine,due\nA,1:30,2,Lathe,21/12/2026 3 PM\nB,2 h,1,,Dec 22\n",
]
OPTIONS = [
    *({"layout": layout} for layout in ("job-rows", "job-columns", "taillard", "or-library")),
    *({"header_row": row} for row in (0, 1, 2)),
    {"header_row": 0, "layout": "job-columns", "columns": {"processing_time": 2, "job": None}},
    {"skip": [2]},
]
PIECES = [
    b",",
    b";",
    b'"',
    b"\n",
    b"\0",
    b"-",
    b"1e999",
    b"9" * 30,
    b"[]",
    b"{}",
    b"null",
    b"\xff",
    "²".encode(),
    b"0",
]


EDITS = st.lists(
    st.tuples(
        st.integers(0, 300), st.integers(0, 6), st.sampled_from(PIECES) | st.binary(max_size=4)
    ),
    max_size=4,
)


def edited(seed, edits):
    for place, length, piece in edits:
        place %= len(seed) + 1
        seed = seed[:place] + piece + seed[place + length :]
    return seed


def unless_refused(function, *arguments, **keywords):
    """The result, or None after our own error, which must be short. Only this call may raise it."""
    try:
        return function(*arguments, **keywords)
    except SchedEnvError as error:
        lines = re.sub(r"/\S+: ", "", str(error)).split("\n  ")  # One per bad cell.
        assert len(lines) <= 21 and max(map(len, lines)) <= samples.LONGEST_MESSAGE
        return None


def objective_of(instance, path):
    return sched_env.check(instance, sched_env.load_schedule(instance, path))


def test_only_our_error_comes_out_of_the_readers(tmp_path):
    accepted = Counter()

    @settings(max_examples=1500)
    @given(
        seed=st.sampled_from(SEEDS),
        edits=EDITS,
        problem=st.sampled_from([None, *PROBLEMS]),
        options=st.just({}) | st.sampled_from(OPTIONS),
    )
    def read(seed, edits, problem, options):
        (path := tmp_path / "fuzzed").write_bytes(edited(seed, edits))
        keywords = SETTINGS.get(problem, {}) | options
        if instance := unless_refused(sched_env.load, path, problem, **keywords):
            assert sched_env.from_dict(instance.to_dict()) == instance
            accepted["instances"] += 1
        if (objective := unless_refused(objective_of, EXPECTED, path)) is not None:
            assert objective > 0
            accepted["schedules"] += 1

    read()
    assert accepted["instances"] >= 10 and accepted["schedules"] >= 1


SHOP_FILES = {
    "orders": samples.ORDERS,
    "setups": samples.SETUPS,
    "stops": samples.STOPS,
    "plan": samples.PLAN,
    "shifts": "Mon-Fri 08:00-12:00,13:00-17:00; Sat 22:00-06:00",
    "begin": samples.BEGIN,
}


def test_only_our_error_comes_out_of_a_planners_files(tmp_path):
    accepted = Counter()

    @settings(max_examples=600)
    @given(victim=st.sampled_from(list(SHOP_FILES)), edits=EDITS)
    def read(victim, edits):
        files = {"objective": "flow", "resumable": True}
        for name, text in SHOP_FILES.items():
            data = edited(text.encode(), edits * (name == victim))
            (tmp_path / name).write_bytes(data)
            files[name] = data.decode("latin-1") if name in ("shifts", "begin") else tmp_path / name
        orders, plan = files.pop("orders"), files.pop("plan")
        if shop := unless_refused(sched_env.load, orders, "parallel_shop", **files):
            assert sched_env.from_dict(shop.to_dict()) == shop
            accepted["shops"] += 1
            if (objective := unless_refused(objective_of, shop, plan)) is not None:
                assert objective >= 0
                accepted["plans"] += 1

    read()
    assert accepted["shops"] >= 30 and accepted["plans"] >= 5


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    st.lists,
    max_leaves=4,
)


def test_only_our_error_comes_out_of_from_dict():
    accepted = []

    @settings(max_examples=500)
    @given(problem=st.sampled_from(list(PROBLEMS)), data=st.data())
    def read(problem, data):
        fields = sched_env.generate(problem, num_jobs=2).to_dict()
        fields[data.draw(st.sampled_from([*fields, "name", "job_names"]))] = data.draw(ANY_JSON)
        if instance := unless_refused(sched_env.from_dict, fields):
            assert sched_env.from_dict(instance.to_dict()) == instance
            accepted.append(instance)

    read()
    assert len(accepted) >= 3
