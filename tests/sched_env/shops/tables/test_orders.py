"""Job tables, setups and stops of the two shops."""

import datetime as dt
import json

import gymnasium as gym
import pandas as pd
import pytest

import sched_env
from sched_env import SchedEnvError
from tests.file_samples import BEGIN, MIXED, ORDERS, SETUPS, SHOPS, STOPS, workbook


def test_a_planners_files_become_the_json_form(load):
    shop = load(ORDERS, begin=BEGIN, setups=SETUPS, stops=STOPS, objective="tardiness=1,setup=0.5")
    assert shop.to_dict() == {
        "problem": "parallel_shop",
        "objective": {"tardiness": 1, "setup": 0.5},
        "job_names": ["A", "B", "C"],
        "machines": 2,
        "machine_names": ["Lathe", "Mill"],
        "processing_times": [[2.5, None], [3, 4], [None, 1 / 3]],
        "weights": [2, 1, 3],
        "release_dates": [0, 1, 16],
        "due_dates": [2, 40, -56],
        "families": [1, 0, 1],
        "family_names": ["blue", "red"],
        "setup_times": [[0, 1], [0.5, 0]],
        "stops": [[], [[24, 26]]],
        "begin": "2026-12-21T08:00:00",
        "time_unit": "hours",
        "resumable": False,
    }


@pytest.mark.parametrize(
    ("text", "settings", "names", "times"),
    [
        ("job,p,machine\nA,2,Mill\nB,3,\n", {"machines": "Saw,Mill"}, "Saw Mill", "-2 33"),
        ('job,p,machine\nA,2,mill\nB,3,"Saw, mill"\n', {}, "mill Saw", "2- 33"),
        ("job,p,machine\nA,2,M10\nB,3,M2/M10\n", {"speeds": "1,2"}, "M2 M10", "-2 33"),
        ("job,p,machine\nA,2,1\nB,3,0;1\n", {"machines": 2}, "", "-2 33"),
        ("job,p,machine\nA,2,2\nB,3,any\n", {"machines": 2}, "1 2", "-2 33"),
        ("job,M2,M1\nA,2,-\nB,3,4\n", {}, "M1 M2", "-2 43"),
        ("job,Haas,Okuma\nA,,2\nB,3,4\n", {}, "Haas Okuma", "-2 34"),
        ("job,A,B,C,D\nX,1,2,3,4\n", {"machines": list("DCBA")}, "D C B A", "4321"),
        ("job,X,Y,Z\nA,1,2,9\n", {"machine_columns": ["Y", "X"]}, "Y X", "21"),
        ("job,Saw,Mill,machine\nA,1,2,Mill\n", {}, "Saw Mill", "-2"),
    ],
)
def test_machines_and_who_can_take_a_job(load, text, settings, names, times):
    shop = load(text, **settings)
    assert list(shop.machine_names or ()) == names.split()
    rows = ("".join(str(time or "-") for time in row) for row in shop.processing_times)
    assert " ".join(rows) == times


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("job,p\nA,1\n", {}, "give --machines"),
        ("job,p\nA,1\n", {"machines": 1, "objective": None}, "give --objective"),
        ("job,p\nA,1\n", {"machines": 1, "objective": "tardiness"}, "no column due_date"),
        ("job,Effort\nA,1\n", {"machines": 1}, "--column processing_time=Effort"),
        ("job,p,M1,M2\nA,1,2,3\n", {}, "--column processing_time=p or --column processing_time="),
        ("job,A,B,C,D\nX,1,2,3,4\n", {}, "'D' may be a machine or the jobs' due_date"),
        ("job,Saw,Mill\nA,1,2\n", {"machines": 3}, "machines is 3"),
        ("job,Saw,Mill\nA,1,2\nB,-,\n", {}, "row 3: no machine can take"),
        ("job,p,machine\nA,1,Mil\n", {"machines": "Saw,Mill"}, "row 2.*did you mean 'Mill'"),
        ("job,p,machine\nA,1,Saw\nB,1,Mill\n", {"speeds": [1, 2]}, "in order, as in --machines"),
        ("job,p,machine\nA,1,Saw\nB,1,Saw.\n", {}, "names 2 machines; name all"),
        ("job,p\nA,9\n", {"machines": 1, "begin": BEGIN, "shifts": "8-12"}, "--resumable"),
        ("job,p\nA,1\n", {"machines": 1, "shifts": "8-12"}, "--begin"),
        ("job,p\nA,1\n", {"machines": 1, "breakdowns": []}, "is for dynamic_shop"),
        ("job,p\nA,1\n", {"machines": 1, "setup": 1, "setups": SETUPS}, "not both"),
        (
            "job,p,family\nA,1,red\nB,1,tan\n",
            {"machines": 1, "setups": SETUPS, "begin": BEGIN},
            "'red' to 'tan'",
        ),
        ("job,p,family\nA,1,red\n", {"machines": 1, "setups": [[1]]}, "families have names"),
        ("job,p\nA,1\n", {"machines": 2, "stops": "machine,from,to\n2,1,2\n"}, "count from 0 to 1"),
        ("job,p\nA,1\n", {"machines": 1, "stops": "from,to\n3,2\n"}, "row 2.*ends before it"),
        ("job,p\nA,1\n", {"machines": 2, "stops": "area,from,to\nX,1,2\n"}, "a column machine"),
    ],
)
def test_a_shop_in_doubt_is_refused_with_its_flag(load, text, settings, message):
    with pytest.raises(SchedEnvError, match=message):
        load(text, **settings)


def test_one_setup_time_lies_between_families_or_else_between_all_jobs(load):
    shop = load("job,p,family\nA,1,x\nB,1,y\nC,1,Ｘ\n", machines=1, setup=2)
    assert (shop.families, shop.setup_times) == ((0, 1, 0), ((0, 2), (2, 0)))
    shop = load("job,p\nA,1\nB,1\n", machines=1, setup="0:30", time_unit="minutes")
    assert (shop.families, shop.setup_times) == ((0, 0), ((30,),))


@pytest.mark.parametrize(
    "setups",
    [
        ",blue,red\nred,0.5,-\nblue,,1\n",
        "Setups\n\nblue;red\nblue;0;1\nred;0,5;0\n",
        "to \\ from,red,blue,tan\nred,0,1,9\nblue,0.5,0,9\ntan,9,9,0\n",
        "From (min),RED,BLUE\nRED,0,30\nBLUE,60,0\n",
        "blue,red,family,remark\n0.5,0,red,slow\n0,1,blue,\n",
        "from,to,minutes\nred,blue,30\nblue,red,60\n",
        workbook(notes=[["p"], [1]], Setups=[[None, "red", "blue"], ["red", 0, 0.5], ["blue", 1]]),
        {"red": {"blue": "0:30"}, "blue": {"red": dt.timedelta(hours=1)}},
        pd.DataFrame([[0, 0.5], [1, 0]], ["red", "blue"], ["red", "blue"]),
    ],
    ids=lambda setups: type(setups).__name__,
)
def test_setups_in_each_form(load, setups):
    assert load(ORDERS, begin=BEGIN, setups=setups).setup_times == ((0, 1), (0.5, 0))


def test_setups_may_have_a_row_for_the_start_or_go_by_job(load):
    assert load(ORDERS, begin=BEGIN, setups=f"{SETUPS}start,2,3\n").first_setup_times == (3, 2)
    shop = load("job,p\nA,1\nB,1\n", machines=1, setups=",B,A\nA,2,\nB,,3\n")
    assert (shop.families, shop.setup_times) == (None, ((0, 2), (3, 0)))


FROM, TO = dt.datetime(2026, 12, 22, 8), dt.datetime(2026, 12, 22, 10)


@pytest.mark.parametrize(
    "stops",
    [
        "Machine;Start;End;Why\nmill;22.12.2026 8:00;22.12.2026 10:00;oil\n",
        "machine,date,from,to\nMill,22 Dec 2026,8:00,10 AM\n",
        f"{STOPS}Lathe,2026-12-01,2026-12-02\n",
        workbook(one=[["machine", "from", "to"], ["Mill", FROM, TO]]),
        [("Mill", FROM, TO)],
        [{"machine": 1, "from": 24, "to": "2026-12-22 10:00"}],
        {"Mill": [(FROM, TO)]},
        [[], [[24, 26]]],
        pd.DataFrame({"machine": ["Mill"], "from": [FROM], "to": [TO]}),
    ],
    ids=lambda stops: type(stops).__name__,
)
def test_stops_in_each_form(load, stops):
    assert load(ORDERS, begin=BEGIN, stops=stops).stops == ((), ((24, 26),))
    shop = load(ORDERS, begin=BEGIN, stops=stops, shifts="Mon-Fri 00:00-24:00")
    assert (shop.stops[0], shop.extra_stops) == (((112, 160),), ((), ((24, 26),)))


def test_a_stop_may_take_whole_days_and_all_machines(load):
    stops = "machine,from,to\n,2026-12-25,2026-12-25\nall,2026-12-20,2026-12-21 09:00\n"
    assert load(ORDERS, begin=BEGIN, stops=stops).stops == (((88, 112), (0, 1)),) * 2
    assert load(ORDERS, begin=BEGIN, stops="machine,from,to\n").stops == ((), ())


def test_the_settings_apply_on_top_of_json(load):
    own = {"machines": 2, "processing_times": [1, 2], "families": [0, 1], "stops": [[[1, 2]], []]}
    text = json.dumps(own) + "\n"
    shop = load(text, machines="Lathe,Mill", speeds="1,2", setup=3, stops=STOPS, begin=BEGIN)
    assert (shop.machine_names, shop.speeds) == (("Lathe", "Mill"), (1, 2))
    assert (shop.setup_times, shop.stops) == (((0, 3), (3, 0)), (((1, 2),), ((24, 26),)))
    shop = load(text, begin=BEGIN, shifts="Mon-Fri 00:00-24:00")
    assert (shop.cycle, shop.extra_stops) == (168, (((1, 2),), ()))


@pytest.mark.parametrize("problem", SHOPS)
@pytest.mark.parametrize(
    "jobs",
    [
        "job,p,due\nA,1,\nB,2,2026-12-21 12:00\nC,3,-\n",
        workbook(
            jobs=[["job", "p", "due"], ["A", 1], ["B", 2, dt.datetime(2026, 12, 21, 12)], ["C", 3]]
        ),
    ],
    ids=["csv", "xlsx"],
)
def test_a_blank_due_date_is_none_and_a_note_says_so(reading, problem, jobs):
    found = reading(jobs, problem, machines=1, objective="tardiness", begin=BEGIN)
    assert found.instance.due_dates == (None, 4, None)
    assert found.account.lines() == ["a job with no due date is never late, as in rows 2, 4"]


def test_a_wholly_blank_due_column_is_refused_only_if_the_objective_needs_it(reading):
    text = "job,p,due\nA,1,\nB,2,\n"
    with pytest.raises(SchedEnvError, match="'due' is blank, but the objective needs") as caught:
        reading(text, machines=1, objective="flow=1,late_jobs=2")
    assert caught.value.field == "due_dates"
    found = reading(text, machines=1)
    assert (found.instance.due_dates, len(found.account.lines())) == ((None, None), 1)


def test_a_footnote_is_not_taken_for_a_job_with_no_due_date(load):
    text = "job,Saw,Mill,due\nA,1,2,5\nB,3,4,6\nChecked by Kim\n"
    with pytest.raises(SchedEnvError, match="--skip 4"):
        load(text)
    assert load(text, skip=[4]).due_dates == (5, 6)


@pytest.mark.parametrize("problem", SHOPS)
def test_json_keeps_setups_by_machine_and_missing_due_dates(load, problem):
    shop = sched_env.from_dict({"problem": problem, **MIXED})
    loaded = load(json.dumps(shop.to_dict()) + "\n", problem, objective=None)
    assert loaded == shop and loaded.to_dict().items() >= MIXED.items()


@pytest.mark.parametrize(
    "settings", [{"setup": 5}, {"setups": "from/to,0,1,2\n0,0,5,5\n1,5,0,5\n2,5,5,0\n"}]
)
def test_one_set_of_setups_replaces_those_by_machine_with_a_note(reading, settings):
    found = reading(json.dumps(MIXED) + "\n", **settings)
    assert found.instance.setup_times == ((0, 5, 5), (5, 0, 5), (5, 5, 0))
    assert found.instance.first_setup_times == ((1, 7, 7), (3, 6, 6))
    assert ["setups by machine were replaced" in each for each in found.account.lines()] == [True]


def test_setups_by_machine_may_stand_beside_a_table_of_numbered_families(reading):
    found = reading("job,p,family\nA,1,2\nB,1,0\n", machines=2, setups=MIXED["setup_times"])
    assert (found.instance.families, found.account.lines()) == ((2, 0), [])
    assert found.instance.to_dict()["setup_times"] == MIXED["setup_times"]


def test_another_number_of_machines_does_not_fit_setups_by_machine(load):
    with pytest.raises(SchedEnvError, match="setup_times has 2 values for 3 machines"):
        load(json.dumps(MIXED) + "\n", machines=3)


def test_a_log_is_a_scenario(load):
    log = "job,release_date,estimate,actual_time,machine\nA,0,2,3,Saw\nB,1,4,5,\n"
    shop = load(log, "dynamic_shop", machines="Saw,Mill", breakdowns="machine,from,to\nSaw,1,2\n")
    assert shop.processing_times == ((2, None), (4, 4))
    assert (shop.actual_times, shop.breakdowns) == (((3, None), (5, 5)), (((1, 2),), ()))
    assert load(
        "job,release,actual_time\nA,0,3\n", "dynamic_shop", machines=1
    ).processing_times == (3,)
    each = "job,Saw,Mill,Actual Saw,Actual Mill\nA,1,2,3,4\n"
    assert load(each, "dynamic_shop", machines="Saw,Mill").actual_times == ((3, 4),)
    with pytest.raises(SchedEnvError, match="one actual time for unlike machines"):
        load("job,Saw,Mill,actual\nA,1,2,3\n", "dynamic_shop")


@pytest.mark.parametrize(
    ("problem", "column", "settings", "words"),
    [
        ("parallel_shop", "actual_time", {}, "--problem dynamic_shop reads it"),
        ("parallel_shop", "family", {}, "give --setups or --ignore family"),
        ("parallel_shop", "priority", {}, "'priority' was left out"),
        ("parallel_shop", "weight", {"objective": "makespan"}, "weights were left out"),
        ("unavailability", "release", {"window": (1, 2)}, "--problem parallel_shop reads it"),
    ],
)
def test_what_plays_no_part_is_named(reading, problem, column, settings, words):
    found = reading(f"job,p,{column}\nA,1,2\n", problem, machines=2, **settings)
    assert [words in each for each in found.account.lines()] == [True]


def test_families_that_look_alike_are_named(reading):
    found = reading("job,p,family\nA,1,red\nB,1,Red\nC,1,red.\n", machines=1, setup=1)
    assert found.instance.families == (0, 0, 1)
    assert [each.split(";")[0][-13:] for each in found.account] == [
        "as one family",
        " two families",
    ]


def test_the_papers_problems_refuse_the_shops_flags(load):
    with pytest.raises(SchedEnvError, match=r"takes no --begin; .* --problem parallel_shop"):
        load("p,d\n1,2026-12-22\n", "parallel_tardiness", machines=1, alpha=1, begin=BEGIN)


def test_an_environment_takes_the_same_keywords(tmp_path):
    (path := tmp_path / "jobs.csv").write_text(ORDERS)
    settings = {"objective": "flow", "begin": BEGIN, "setup": 1, "shifts": "8-17", "stops": []}
    env = gym.make("sched/ParallelShop-v0", instance=str(path), observation="raw", **settings)
    env.reset()
    assert env.unwrapped.instance == sched_env.load(path, "parallel_shop", **settings)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"setups": "Litres,red,blue\nred,0,1\nblue,2,0\n"}, "whatever 'Litres' says"),
        ({"setups": "to,red,blue\nred,0,1\nblue,2,0\n"}, "each column is the family before"),
        ({"setups": "from,to,time\nred,bleu,1\n*,*,2\n"}, "families 'bleu'"),
        ({"setups": "from,to,time\nred,*,1\n*,blue,2\nblue,red,1\n"}, "the longest of the rows"),
        ({"setups": "from,to,time\nred,blue,-\n*,*,2\n"}, "takes the time for *"),
        ({"stops": "Working days\n2026-12-26\n"}, "days on which all machines stop"),
        ({"stops": "from,duration\n2026-12-26,2\n"}, "counts in hours"),
    ],
)
def test_a_doubt_in_a_table_beside_the_orders_is_an_assumption(reading, settings, words):
    assert words in " ".join(reading(ORDERS, begin=BEGIN, **settings).account)
