"""A compiled kernel is kept on disk until a file that it depends on is edited."""

from pathlib import Path

import pytest

from sched_env.engine.compiling.imports import files_behind
from sched_env.problems.parallel_shop import features
from sched_env.problems.parallel_shop.features import columns
from tests.support import ROOT, run_python

PACKAGE = {
    "__init__.py": "from shop.unrelated import OTHER\nfrom shop.base import BASE as PASSED_ON",
    "unrelated.py": "OTHER = 0",
    "base.py": "BASE = 1",
    "derived.py": "from shop.base import BASE\nDERIVED = 10 * BASE",
    "pairs.py": "from collections import namedtuple\nPair = namedtuple('Pair', 'first second')",
    "inner.py": "from sched_env.engine.jit import kernel\n@kernel\ndef inner(): return 3",
    "kernels/__init__.py": "",
    "kernels/constant.py": "from shop.derived import DERIVED\n@kernel\ndef f(): return DERIVED",
    "kernels/pair.py": "from shop.pairs import Pair\n@kernel\ndef f(): return Pair(1, 2).first",
    "kernels/call.py": "from shop.inner import inner\n@kernel\ndef f(): return inner()",
    "kernels/alone.py": "@kernel\ndef f(): return 4",
}


@pytest.fixture
def package(tmp_path):
    (tmp_path / "shop" / "kernels").mkdir(parents=True)
    for name, text in PACKAGE.items():
        header = "from sched_env.engine.jit import kernel\n" * name.startswith("kernels/")
        (tmp_path / "shop" / name).write_text(header + text)
    return tmp_path / "shop"


def test_an_edit_compiles_anew_the_kernels_that_depend_on_it_and_no_others(package):
    def values_and_hits(modules):
        code = f"""from shop.kernels import {modules}
print([(each.f(), len(each.f.stats.cache_hits)) for each in (constant, pair, call, alone)])"""
        return eval(run_python(code, package.parent, PYTHONDONTWRITEBYTECODE="1"))

    assert values_and_hits("constant, pair, call, alone") == [(10, 0), (1, 0), (3, 0), (4, 0)]
    for name, old, new in [
        ("base.py", "1", "2"),
        ("pairs.py", "first second", "second first"),
        ("inner.py", "3", "5"),
        ("unrelated.py", "0", "6"),
    ]:
        (package / name).write_text(PACKAGE[name].replace(old, new))
    assert values_and_hits("alone, call, pair, constant") == [(20, 0), (2, 0), (5, 0), (4, 1)]


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("from shop.derived import DERIVED", "derived base"),
        ("import os, shop.derived as other", "derived base"),
        ("from shop import derived", "derived base"),
        ("from shop import (\n    base,  # This is a comment.\n    pairs,\n)", "base pairs"),
        ("if True:\n    from shop.base import *", "base"),
        ("from ..derived import DERIVED", "derived base"),
        ("from .. import pairs", "pairs"),
        ("from shop import PASSED_ON", "__init__ base"),
        ("import shop", "__init__ base unrelated"),
        ("import numpy\nfrom numba import njit", ""),
    ],
)
def test_every_form_of_import_is_followed(package, statement, expected):
    file = package / "kernels" / "new.py"
    file.write_text(statement)
    assert {Path(each).stem for each in files_behind(str(file))} == {"new", *expected.split()}


def test_our_features_depend_on_their_constants_and_on_no_other_problem():
    files = features.observe.sources
    assert columns.__file__ in files
    assert str(ROOT / "sched_env" / "engine" / "jit.py") in files
    assert not [file for file in files if "flow_shop" in file]
