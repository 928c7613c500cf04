import pytest

import sched_env
from sched_env import SchedEnvError

CLASSIC = ((((1, 4),), ((0, 0),), ((1, 2),)), (((0, 7),),))
FLEXIBLE = ((((0, 3), (2, 4)), ((1, 5),)), (((2, 9),),))


@pytest.fixture
def load(tmp_path):
    def load_text(text, *problem):
        (tmp_path / "shop.txt").write_text(text)
        return sched_env.load(tmp_path / "shop.txt", *problem)

    return load_text


@pytest.mark.parametrize(
    ("text", "routes"),
    [
        ("2 2\n1 4 0 0 1 2\n0 7\n", CLASSIC),
        ("# From 1.\n2 2\n2 4 1 0 2 2\n1 7\n", CLASSIC),
        ("2\t4\t1.33\n2  2 1 3 3 4  1 2 5\n1  1 3 9\n", FLEXIBLE),
        ("2 4\n2  2 0 3 2 4  1 1 5\n1  1 2 9\n", FLEXIBLE),
    ],
)
def test_a_job_shop_needs_no_flags(load, text, routes):
    shop = load(text)
    assert (shop.problem, shop.objective, shop.routes) == ("job_shop", "makespan", routes)


@pytest.mark.parametrize("text", ["2 2\n0 4 1 2\n0 7 1 1\n", "3 2\n1 4\n0 7\n1 1\n"])
def test_what_may_be_a_flow_shop_is_a_job_shop_only_on_request(load, text):
    assert (load(text).problem, load(text, "job_shop").problem) == ("flow_shop", "job_shop")


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("2 2\n1 4 0 1\n0 7 5 1\n", "line 3: machine 5 is not among 0 to 1"),
        ("2 4 1\n1 1 3 9\n2 1 3 9\n", "line 3: expected 2 steps, found 1"),
        ("2 4 1\n1 1 3 9\n1 2 3 9 1\n", "line 3: step 0 needs a number of machines"),
    ],
)
def test_a_fault_names_its_line(load, text, fault):
    with pytest.raises(SchedEnvError, match=fault):
        load(text, "job_shop")


def test_taillards_shops_come_from_their_seeds():
    assert sched_env.load("ta01js").routes[0][:3] == (((6, 94),), ((12, 66),), ((4, 10),))
    assert sched_env.load("ta80js").num_operations == 2000
    with pytest.raises(SchedEnvError, match="from ta01js to ta80js"):
        sched_env.load("ta81js")
