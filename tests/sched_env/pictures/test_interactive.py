"""The interactive chart: what its file holds, and what a browser makes of it."""

import io
import json
import os
import re
import shutil
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

import sched_env
from sched_env import Operation, Schedule
from sched_env.core.errors import SchedEnvError
from sched_env.core.registry import PROBLEMS
from sched_env.pictures.interactive import write_page
from tests.file_samples import OPERATIONS, shop_on_the_clock
from tests.support import env_for, play, run_python

NAMES = [
    *("<b>x</b>", "<img src=x onerror=alert(1)>", "</script><!--", "<a href=x>y</a>", "&amp;"),
    *("%{x}", "$x$", "007", "2027-01-01", "订单甲"),
]


def page_of(schedule):
    file = io.BytesIO()
    write_page(schedule, file)
    return file.getvalue().decode()


def data_of(schedule):
    return json.loads(re.search('<script id="data"[^>]*>(.*?)</script>', page_of(schedule))[1])


def shop(**fields):
    defaults = {"problem": "parallel_shop", "machines": 1, "objective": "flow"}
    return sched_env.from_dict(defaults | fields)


def oddly_named_schedule():
    """Each machine sets up for one hour from 08:00, and then runs one order until 16:00."""
    count = len(NAMES)
    instance = shop(
        **dict.fromkeys(["job_names", "machine_names", "family_names"], NAMES),
        name="</title>" + "".join(NAMES),
        machines=count,
        processing_times=[7] * count,
        families=list(range(count)),
        first_setup_times=[1] * count,
        due_dates=[6.5] + [16] * (count - 1),
        begin="2026-12-21 08:00",
    )
    return Schedule(instance, tuple(Operation(job, job, 0, 8) for job in range(count)))


@pytest.mark.parametrize("problem", list(PROBLEMS))
def test_every_problem_has_a_page_for_a_whole_a_partial_and_an_empty_schedule(problem):
    env = env_for(sched_env.generate(problem, 0, num_jobs=6))
    play(env)
    whole = env.unwrapped.schedule
    for operations in (whole.operations, whole.operations[:2], ()):
        data = data_of(Schedule(whole.instance, operations))
        shown = [(op["machine"], op["spans"][-1][1]) for op in data["operations"]]
        assert shown == [(op.machine, op.end) for op in operations]
        assert data["start"] < data["end"]
        assert len(data["machines"]) == whole.instance.num_machines


def test_setups_pauses_stops_and_late_orders_have_layers_of_their_own(tmp_path):
    data = data_of(Schedule(shop_on_the_clock(tmp_path), OPERATIONS))
    layers = {layer["name"]: layer["rows"] for layer in data["layers"]}
    assert layers["setup"]["0"] == [[2.5, 3]] and layers["paused"]["0"] == [[2.5, 7]]
    assert layers["off shift"]["0"][0] == [4, 5] and layers["stop"] == {"1": [[24, 26]]}
    assert layers["late"]["0"] == [[0, 2.5]]
    assert data["operations"][1]["spans"] == [[2.5, 4], [5, 7]]


@pytest.mark.parametrize(
    ("due", "lines"),
    [
        (16, {"due": "Mon 2026-12-21", "on time": "14 h to spare"}),
        (0.5, {"due": "Mon 2026-12-21 08:30", "late by": "1 h 30 min"}),
        (10**8, {"due": "100000000 hours", "on time": "4166666 d 14 h to spare"}),
        (None, {}),
    ],
)
def test_the_details_give_the_due_date_and_the_lateness(due, lines):
    instance = shop(processing_times=[2, 1], due_dates=[due, 1], begin="2026-12-21 08:00")
    (operation,) = data_of(Schedule(instance, (Operation(0, 0, 0, 2),)))["operations"]
    times = {"start": "Mon 2026-12-21 08:00", "end": "Mon 2026-12-21 10:00"}
    assert operation["details"] == {"order": "0", "machine": "0", "setup": "none"} | times | lines


def test_families_share_a_layer_once_the_colours_run_out():
    instance = shop(processing_times=[1] * 31, families=list(range(31)))
    operations = tuple(Operation(job, 0, job, job + 1) for job in range(31))
    names = [layer["name"] for layer in data_of(Schedule(instance, operations))["layers"]]
    assert len(names) == 10
    assert names[:2] == ["family 0, family 10, family 20, …", "family 1, family 11, family 21"]


def test_no_name_becomes_markup_in_the_file():
    schedule = oddly_named_schedule()
    assert [operation["name"] for operation in data_of(schedule)["operations"]] == NAMES
    page = page_of(schedule)
    assert [name for name in NAMES if "<" in name and name in page] == []


def test_the_page_names_the_extra_that_it_needs(monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
    with pytest.raises(SchedEnvError, match=re.escape('pip install ".[html]"')):
        page_of(oddly_named_schedule())


def test_writing_a_page_does_not_import_matplotlib():
    code = """
import io, sys, sched_env
from sched_env.pictures.interactive import write_page
write_page(sched_env.Schedule(sched_env.load("ta001", objective="makespan"), ()), io.BytesIO())
print("matplotlib" in sys.modules)
"""
    assert run_python(code) == "False"


@pytest.fixture
def tab():
    """A tab of headless Chromium, offline and in a time zone far from UTC."""
    path = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("SCHED_ENV_REQUIRE_BROWSER") else pytest.skip
        give_up("the interactive chart was not tried in a browser: no chromium is on the PATH")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path) as own:
        yield own.new_page(offline=True, timezone_id="Asia/Tokyo")


def test_a_browser_draws_the_chart_shows_details_and_zooms(tab, tmp_path):
    schedule, path = oddly_named_schedule(), tmp_path / "plan.html"
    path.write_text(page_of(schedule), "utf-8")
    requests, complaints = [], []
    tab.on("request", lambda request: requests.append(request.url))
    for event in ("console", "pageerror", "dialog"):  # The console reports a blocked request too.
        tab.on(event, lambda complaint: complaints.append(complaint))
    tab.goto(path.as_uri())

    labels, ticks = tab.locator(".bartext"), tab.locator(".xtick text")
    expect(labels).to_have_text(NAMES, timeout=60_000)
    in_margins = [name[:24] for name in NAMES]
    assert tab.locator(".ytick").all_text_contents() == in_margins
    assert tab.locator(".legendtext").all_text_contents() == ["setup", *in_margins, "late"]
    assert tab.title() == tab.locator("h1").text_content() == schedule.instance.name
    assert ticks.first.text_content() == "08:00Mon 21 Dec"

    plot = tab.locator(".nsewdrag").bounding_box()

    def place(hour, machine):
        x = plot["x"] + plot["width"] * (hour - 8) / 8
        return x, plot["y"] + plot["height"] * (machine + 0.5) / len(NAMES)

    setups, first_order = (tab.locator(".scatterlayer .js-fill").nth(n) for n in (0, 1))
    for bar, hours in ((setups, (8, 9)), (first_order, (9, 16))):
        box = bar.bounding_box()
        edges = [place(hour, 0)[0] for hour in hours]
        assert [box["x"], box["x"] + box["width"]] == pytest.approx(edges, abs=8)

    def details_at(hour, machine):
        tab.mouse.move(*place(hour, machine))
        expect(tab.locator("#details")).to_be_visible()
        return tab.locator("#details td").all_text_contents()

    day = "Mon 2026-12-21"
    times = [f"{day} 08:00", f"{day} 16:00", "1 h"]
    assert details_at(12, 0) == [*[NAMES[0]] * 3, *times, f"{day} 14:30", "1 h 30 min"]
    for machine, name in list(enumerate(NAMES))[1:]:
        assert details_at(12, machine) == [*[name] * 3, *times, day, "8 h to spare"]

    # Only setups lie between 08:00 and 09:00, so the names go when we zoom in there.
    tab.mouse.move(*place(8.2, 4))
    tab.mouse.down()
    tab.mouse.move(*place(8.8, 4), steps=3)
    tab.mouse.up()
    expect(labels).to_have_count(0)
    expect(ticks.first).to_contain_text("08:15")

    tab.get_by_role("searchbox").fill("007")
    tab.keyboard.press("Enter")
    expect(labels).to_have_text(NAMES)

    tab.set_viewport_size({"width": 900, "height": 700})
    expect(tab.locator(".main-svg").first).to_have_attribute("width", re.compile(r"^(8\d\d|900)$"))

    buttons = [each.get_attribute("data-title") for each in tab.locator(".modebar-btn").all()]
    assert buttons == ["Zoom", "Pan", "Zoom in", "Zoom out", "Reset axes"]
    assert tab.locator("b, img, a:not(.modebar-btn)").count() == 0
    assert requests == [path.as_uri()] and complaints == []
