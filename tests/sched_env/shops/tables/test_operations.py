"""A job shop's tables: the operations beside the orders, or one row per step."""

import pytest

from sched_env import SchedEnvError

ORDERS = "job,product,quantity,due_date\nA,Hub,10,30\nB,Hub,20,\nC,Pin,5,9\n"
HEADER = "product,step,machine,time_per_piece\n"
STEPS = HEADER + "Hub,20,Mill,0.5\nHub,10,Saw,0.1\nPin,5,Saw,1\nHub,20,CNC,0.4\n"
ONE_TABLE = "order,step,machine,time,due_date\nA,2,Mill,4,\nB,1,Mill,0,7\nA,1,Saw,3,9\n"


@pytest.fixture
def shop(reading):
    return lambda text, **more: reading(text, "job_shop", **{"objective": "flow"} | more)


def named_routes(instance):
    names = instance.machine_names
    return [[{names[m]: time for m, time in step} for step in route] for route in instance.routes]


def test_products_have_routes_and_quantities_make_their_times(shop):
    read = shop(ORDERS, operations=STEPS)
    assert named_routes(read.instance) == [
        [{"Saw": 1}, {"Mill": 5, "CNC": 4}],
        [{"Saw": 2}, {"Mill": 10, "CNC": 8}],
        [{"Saw": 5}],
    ]
    assert read.instance.step_names == (("10", "20"), ("10", "20"), ("5",))
    assert (read.instance.due_dates, read.account) == ((30, None, 9), [])


def test_one_table_may_have_a_row_per_step(shop):
    read = shop(ONE_TABLE)
    assert named_routes(read.instance) == [[{"Saw": 3}, {"Mill": 4}], [{"Mill": 0}]]
    assert (read.instance.job_names, read.instance.due_dates, read.account) == (
        ("A", "B"),
        (9, 7),
        [],
    )


def test_a_finished_step_goes_with_its_alternatives_and_leaves_its_orders_values(shop):
    text = "job,step,machine,time_per_piece,quantity,due_date,status\n"
    text += "A,1,Saw,1,5,40,done\nA,1,CNC,1,,,open\nA,2,Mill,2,,,open\nB,1,Saw,1,3,,done\n"
    read = shop(text)
    assert (named_routes(read.instance), read.instance.due_dates) == ([[{"Mill": 10}]], (40,))


def test_a_cancelled_alternative_goes_alone_and_rows_keep_their_count(shop):
    text = "job,step,machine,time,status\nA,10,Saw,2,cancelled\nA,10,Mill,3,open\n"
    assert named_routes(shop(text).instance) == [[{"Mill": 3}]]
    text = "job,machine,time,status\nA,Saw,2,done\nA,Saw,2,open\nA,Mill,3,open\n"
    assert shop(text).instance.step_names == (("2", "3"),)


def test_a_jobs_own_rows_may_say_how_far_it_is_on_its_products_route(shop):
    steps = "job,product,step,machine,time,status\n,P,1,U,2,open\n,P,2,Y,3,open\nA,,1,U,2,done\n"
    read = shop("job,product\nA,P\nB,P\n", operations=steps)
    assert (read.instance.step_names, read.account) == ((("2",), ("1", "2")), [])


def test_a_routings_own_ids_name_no_job_and_its_products_may_be_families(shop):
    steps = "ID,Part No,Op Seq,machine,time\n1,P,20,U,2\n2,P,10,Y,3\n3,Q,10,U,4\n"
    orders, setups = "job,Part Name,Part No\n1,Pin,P\n2,Quill,Q\n", "from,to,time\nP,Q,5\nQ,P,7\n"
    read = shop(orders, operations=steps, setups=setups).instance
    assert named_routes(read) == [[{"Y": 3}, {"U": 2}], [{"U": 4}]]
    assert (read.family_names, read.setup_times) == (("P", "Q"), ((0, 5), (7, 0)))


def test_column_names_the_columns_of_both_tables(shop):
    columns = {"product": "Material", "step": "Pos", "machine": "WC", "processing_time": "Std"}
    steps = "Material,Pos,WC,Std\nP,2,U,2\nP,1,Y,3\n"
    read = shop("job,Material\nA,P\n", operations=steps, columns=columns)
    assert (named_routes(read.instance), read.account) == ([[{"Y": 3}, {"U": 2}]], [])


def test_speeds_families_and_setups_apply_by_step(shop):
    steps = "job,step,machine,time,family,setup_time\nA,1,Saw,3,,1\nA,2,all,4,red,\n"
    machines = "machine,speed,set_up_for\nSaw,2,red\nMill,3,\n"
    read = shop("job,family\nA,blue\n", operations=steps, machines=machines, setup=5).instance
    assert named_routes(read) == [[{"Saw": 2}, {"Saw": 2, "Mill": 1.334}]]
    assert [read.family_names[family] for family in read.families[0]] == ["blue", "red"]
    assert read.first_setup_times == ((5, 0), (0, 0))


@pytest.mark.parametrize(
    ("orders", "steps", "assumption"),
    [
        ("job,step,machine,time\nA,1.1,Saw,2\nA,1.10,Mill,2\n", None, "two spellings"),
        ("job,step,machine,time,release\nA,1,Saw,2,\nA,2,Mill,2,8\n", None, "for all steps"),
        ("job,step,machine,time,status\nA,1,U,2,open\nA,2,U,2,done\n", None, "after one that is"),
        (ORDERS, STEPS + "Hubb,30,Saw,1\n", "the steps of 'hubb' are for no order"),
        ("job\nA\n", "job,step,machine,time\nA,1,Saw,2\nZ,2,Saw,2\n", "'z' are for no order"),
        ("job\nA\n", "job,machine,time\nA,Saw,2\nA,Mill,2\n", "in the order of the rows"),
        ("job\nA\n", "job,step,machine,time,tool\nA,1,Saw,2,T7\n", "'tool' was left out"),
        (
            "job,product\nA,P\n",
            "job,product,step,machine,time\nA,,1,Saw,2\n,P,2,Saw,2\n",
            "replace",
        ),
        ("job,step,machine,time,status\nA,1,Saw,2,cancelled\nA,2,Saw,2,\n", None, "only the step"),
        ("ID,Part,Step,Machine,Time\n1,P,1,Saw,2\n2,P,2,Saw,2\n", None, "'Part' was read as job"),
    ],
)
def test_what_could_change_the_routes_is_an_assumption(shop, orders, steps, assumption):
    assert assumption in " ".join(shop(orders, operations=steps).account)


@pytest.mark.parametrize(
    ("orders", "steps", "fault"),
    [
        (ORDERS, HEADER + "Hub,1,Saw,1\n", "no step for the order 'C' 'Pin' in row 4"),
        ("job,product,step,machine,time\nA,P,1,U,2\nA,Q,1,Y,2\n", None, "same job is for 'P'"),
        ("job\nA\n", "job,product,step,machine,time\nA,P,1,U,2\nA,Q,1,Y,2\n", "same job is for"),
        ("job\nA\nB\n", "job,machine,time,status\nA,U,2,done\nB,U,1,\n", "all steps are finished"),
        (ORDERS, STEPS + "Pin,5,Saw,2\n", "row 6, .* row 4 has the same step and machine"),
        (ORDERS, STEPS + "Pin,6,,2\n", "row 6, column 'machine': the cell is blank"),
        (ORDERS, STEPS + ",6,Saw,2\n", "row 6, column 'product': the cell is blank"),
        (ORDERS, STEPS + "Pin,last,Saw,2\n", "row 6, column 'step'"),
        (ORDERS, STEPS + "Pin,6,Saw,-2\n", "row 6, column 'time_per_piece'"),
        (ORDERS + "D,Pin,,4\n", STEPS, "needs the column 'quantity' in row 5 of the orders"),
        ("job\nA\n", STEPS, "the orders have no column product"),
        ("job\nA\n", "job,step,machine,time,family\nA,1,U,1,a\nA,1,Y,1,b\n", "another family"),
        (ONE_TABLE + "A,3,Saw,1,8\n", None, "the same job has '8' in row 5"),
        (ONE_TABLE + ",3,Saw,1,\n", None, "row 5, column 'order': the cell is blank"),
    ],
)
def test_bad_tables_get_an_error_with_their_cell(shop, orders, steps, fault):
    with pytest.raises(SchedEnvError, match=fault):
        shop(orders, operations=steps)


def test_other_problems_take_no_routes(reading):
    with pytest.raises(SchedEnvError, match=r"several steps.*--problem job_shop"):
        reading(ONE_TABLE)
    with pytest.raises(SchedEnvError, match="--operations goes only with a job shop"):
        reading("job,time\nA,1\n", machines=1, operations=STEPS)
