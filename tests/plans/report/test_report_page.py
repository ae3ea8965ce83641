"""The page in a real browser."""

import shutil
from dataclasses import replace

import pytest

from railmilp.infra_specs.changes import WhatIf, with_delay
from railmilp.infra_specs.scenario import Rules
from railmilp.plans.report import page_data, write_report

from oracles.brute_force import best_plan
from samples.random_cases import random_displib, random_scenario
from samples.random_operations import operations_scenario
from samples.reported_cases import AWKWARD_NAMES, crossing, terminus

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    chromium = (
        shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("no chromium on PATH")
    )
    with api.sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield launched
        launched.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report offline. An error, a dialog or a request for anything else fails the test."""
    page = browser.new_page(offline=True, viewport={"width": 1400, "height": 900})
    path = tmp_path / "report.html"
    troubles = []
    page.on("pageerror", troubles.append)
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda message: troubles.append(message.text) if message.type == "error" else None)
    page.on("request", lambda request: troubles.append(request.url) if request.url != path.as_uri() else None)

    def open_report(problem, plan, **options):
        write_report(problem, plan, path, **options)
        page.goto(path.as_uri())
        return page

    yield open_report
    page.close()
    assert not troubles


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def holders(page):
    return [row.locator("th, td").all_text_contents() for row in page.locator("#holders tbody tr").all()]


def test_the_slider_shows_who_holds_what(show):
    page = show(*crossing(clock=True))
    page.locator("#time").fill(str(17 * 3600 + 150))
    assert page.inner_text("#now") == "17:02:30"
    assert holders(page) == [
        ["freight 4410", "stops at platform after", "A1, X, A3", ""],
        ["IC 912", "waits at signal SC1 for freight 4410", "C1", ""],
    ]
    assert texts(page, "#lamps .clear") == []
    page.locator("#time").fill(str(17 * 3600 + 205))
    assert holders(page)[1] == ["IC 912", "runs", "C1, X", "C3"]
    assert texts(page, "#lamps .clear") == ["signal SC1"]
    page.click("#play")
    page.wait_for_selector("#now:not(:text('17:03:25'))")


def test_the_stairway_follows_the_chosen_train_and_zooms(show):
    scenario, _ = crossing()
    scenario = replace(scenario, rules=Rules("hold", True, "exclusive"))
    page = show(scenario, best_plan(scenario))
    assert page.inner_text(".chosen-name") == "IC 912"
    assert "waits 2 min 25 s for freight 4410" in texts(page, "#blocking text")
    page.select_option("#train", index=0)
    assert {"A1", "A3 (pl. after)", "SA3", "IC 912"} <= set(texts(page, "#blocking text"))
    phases = {path.get_attribute("data-phase") for path in page.locator("#blocking [data-phase]").all()}
    assert phases == {"formation", "approach", "running", "standing", "clearing", "release", "overlap"}
    page.locator("#blocking [data-phase=standing]").hover(force=True)
    assert "standing 120.0 s" in page.inner_text("#tip")
    whole = texts(page, "#blocking .axis")
    page.click("#blocking [data-zoom='2']")
    zoomed = texts(page, "#blocking .axis")
    chart = page.locator("#blocking .chart")
    chart.drag_to(chart, source_position={"x": 300, "y": 200}, target_position={"x": 600, "y": 400})
    assert whole != zoomed != texts(page, "#blocking .axis")
    page.click("#blocking [data-zoom='0']")
    assert texts(page, "#blocking .axis") == whole


def test_a_decision_leads_to_its_train_and_moment(show):
    page = show(*crossing(), train="freight 4410")
    assert page.inner_text(".chosen-name") == "freight 4410"
    page.click("#decisions li")
    assert (page.inner_text(".chosen-name"), page.inner_text("#now")) == ("IC 912", "110 s")


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_a_name_stays_text(show, name):
    scenario, plan = crossing(freight=name)
    page = show(replace(scenario, name=name), plan)
    assert page.locator("script").count() == 2
    assert page.inner_text("h1") == name
    for place in (
        "#train option",
        "#delays th",
        "#blocking text",
        "#occupation text",
        "#platforms text",
        "#stops th",
        "#heads text",
        "#holders th",
    ):
        assert name in texts(page, place), place
    assert texts(page, "#decisions li span") == [
        f"IC 912 waits 95 s at signal SC1 for {name}, which holds the track ahead (circuit X)."
    ]


@pytest.mark.parametrize("draw", [random_scenario, operations_scenario, random_displib])
def test_random_plans_are_drawn_for_every_train(show, draw):
    solved = [(problem, plan) for problem in map(draw, range(4)) if (plan := best_plan(problem))]
    assert solved
    for problem, plan in solved:
        page = show(problem, plan)
        for index in range(len(problem.trains)):
            page.select_option("#train", index=index)
            assert "NaN" not in page.inner_html("main")


def test_a_working_railway_is_shown_against_its_booking(show):
    page = show(*terminus())
    facts = " | ".join(texts(page, ".facts span"))
    assert "platform changes 20 | broken connections 400" in facts
    assert "primary 5 min | made up 5 s | knock-on 6 min 16 s" in facts
    assert texts(page, "#delays tbody tr:nth-child(2) > *")[:9] == [
        *("A1", "In → Terminus", "1", "7:08:06", "240", "0", "64", "304", "64")
    ]
    assert texts(page, "#stops tr:has(.changed) > *")[:6] == [
        "A3",
        "Terminus",
        "1",
        "2",
        "7:06:59",
        "7:06:46",
    ]
    assert "A3 arrives at platform 2 at Terminus instead of 1, which A2 holds." in texts(
        page, "#decisions li span"
    )
    assert {"A1 → D1", "Terminus 3", "Halt"} <= set(texts(page, "#platforms text"))
    counts = [page.locator(f"#platforms path.{kind}").count() for kind in ("change", "closed", "transfer")]
    assert counts == [1, 1, 2]
    assert {"In / Out", "Terminus", "A1 (+5)"} <= set(texts(page, "#train-graph text"))
    page.select_option("#train", label="A4")
    assert {"Branch", "Halt"} <= set(texts(page, "#train-graph text"))


def test_a_turnaround_hands_over_its_platform_and_a_closure_shows(show):
    page = show(*terminus())
    for time, state, closed in (
        (25700, ["A1", "has terminated at platform 3"], 0),
        (25801, ["D1", "stops at platform 3"], 1),
    ):
        page.locator("#time").fill(str(time))
        assert [row[:2] for row in holders(page) if "P3" in row[2] + row[3]] == [state]
        assert page.locator("#held .closed").count() == closed


def test_the_page_opens_on_the_window_and_pans(show):
    page = show(*terminus(), window=("7:10", "7:13"))
    for chart in ("train-graph", "platforms", "occupation"):
        assert "7:11:00" in texts(page, f"#{chart} .axis")
        assert "7:08:00" not in texts(page, f"#{chart} .axis")
    page.click("#platforms [data-pan='-0.75']")
    assert "7:08:00" in texts(page, "#platforms .axis")
    page.locator("#platforms text", has_text="A2 → D2").click()
    assert page.inner_text(".chosen-name") == "D2"


def test_a_primary_delay_that_costs_nothing_is_not_all_on_time(show):
    scenario, _ = crossing()
    what_if = WhatIf((("IC 912", 600.0),))
    plan = replace(best_plan(with_delay(scenario, "IC 912", 600)), what_if=what_if)
    page = show(scenario, plan)
    assert plan.objective == 0
    assert "primary 10 min" in texts(page, ".facts span")
    assert "all on time" not in page.inner_text("header")
    assert page.inner_text("#what-if") == "What if: train IC 912 is 600 s late"


def test_names_stay_text_in_a_working_railway(show):
    first, second, station = "<script>x", "</svg><b>", "<i>{{ 7*7 }}"
    page = show(*terminus(first, second, station))
    assert page.locator("script, main b:text('→'), main i:text('49')").count() == 2
    assert {f"{first} → {second}", f"{station} 3"} <= set(texts(page, "#platforms text"))
    assert {f"{first} (+5)", station} <= set(texts(page, "#train-graph text"))
    assert {f"forms {second}", station} <= set(texts(page, "#stops td"))
    assert f"In / Out to {station}" in texts(page, "#train-graph option")


def shown_times(page, chart):
    return set(texts(page, f"#{chart} .axis"))


def in_view(page, selector, box):
    """Whether an element lies within the box that scrolls it."""
    inner, outer = (page.locator(each).first.bounding_box() for each in (selector, box))
    return outer["y"] <= inner["y"] and inner["y"] + inner["height"] <= outer["y"] + outer["height"] + 1


def test_a_cause_leads_back_to_its_root(show):
    page = show(*terminus(), train="D1")
    assert page.inner_text("#verdict") == "D1 is 5 min 11 s late leaving platform 3 at Terminus."
    assert "D1 is formed from A1, which arrives late" in texts(page, "#causes button")
    assert "Root: the primary delay of A1" in texts(page, "#causes .root")
    assert texts(page, "#roots tbody th")[0] == "the primary delay of A1"
    page.locator("#causes button", has_text="← A1").first.click()
    assert page.inner_text(".chosen-name") == "A1"


def test_choosing_brings_every_view_to_the_train(show):
    page = show(*terminus(), window=("7:01", "7:03"), train="A2")
    page.add_style_tag(content=".scroll { max-height: 90px }")
    charts = ("train-graph", "platforms", "occupation")
    assert not any("7:16:00" in shown_times(page, chart) for chart in charts)
    assert not in_view(page, "#stops tr:last-child td", "#stops .scroll")
    page.select_option("#train", label="D4")
    assert all("7:16:00" in shown_times(page, chart) for chart in charts)
    assert in_view(page, "#delays .chosen", "#delays .scroll")
    assert in_view(page, "#stops tr.chosen >> nth=-1", "#stops .scroll")


def test_a_decision_scrolls_to_the_train_graph_and_moves_it(show):
    page = show(*terminus(), window=("7:15", "7:17"), train="D4")
    page.locator("#decisions li", has_text="A3 arrives at platform 2").click()
    graph = page.locator("#train-graph").bounding_box()
    assert graph["y"] >= 0 and graph["y"] + graph["height"] <= 901
    assert "7:07:00" in shown_times(page, "train-graph")


def test_the_address_keeps_the_choice(show):
    def chosen():
        return texts(page, "#train option:checked, .chosen-name, #delays .chosen th")

    page = show(*terminus("A&1 #=%"), train="D2")
    page.select_option("#train", label="A&1 #=%")
    moment = page.inner_text("#now")
    page.click("nav a[href='#stops']")
    page.select_option("#train", label="D4")
    page.go_back()
    assert (chosen(), page.inner_text("#now")) == (["A&1 #=%"] * 3, moment)
    page.goto("about:blank")
    page.go_back()
    assert (chosen(), page.inner_text("#now")) == (["A&1 #=%"] * 3, moment)
    page.go_back()
    assert chosen() == ["D2"] * 3


def test_pointing_at_a_stop_gives_booked_and_planned_times(show):
    page = show(*terminus(), train="A3")
    page.locator("#train-graph").scroll_into_view_if_needed()
    # The path ends where the train stands at the buffers.
    x, y = page.locator("#train-graph .planned").last.evaluate(
        "path => { const at = path.getPointAtLength(path.getTotalLength() - 8)"
        ".matrixTransform(path.getScreenCTM()); return [at.x, at.y]; }"
    )
    page.mouse.move(x, y)
    assert page.inner_text("#tip").splitlines() == [
        *(
            "A3 · Terminus, platform 2",
            "booked at platform 1",
            "arrives 7:06:46, booked 7:06:59",
            "terminates",
        )
    ]


def test_decisions_are_sorted(show):
    page = show(*terminus())

    def shown(key):
        return page.eval_on_selector_all("#decisions li", f"rows => rows.map((row) => +row.dataset.{key})")

    assert shown("seconds") != sorted(shown("seconds"), reverse=True)
    for key in ("seconds", "train", "time"):
        page.select_option("#decisions .order", key)
        assert shown(key) == sorted(shown(key), reverse=key == "seconds")


def test_tables_are_sorted_and_searched_in_full(show, monkeypatch):
    monkeypatch.setattr(page_data, "_ROWS_AT_FIRST", 2)
    page = show(*terminus(), train="D1")
    names = page.locator("#delays tbody th >> visible=true")
    assert names.all_text_contents() == ["D1", "A1"]
    page.fill("#delays [type=search]", "branch")
    assert sorted(names.all_text_contents()) == ["A4", "D4"]
    page.fill("#delays [type=search]", "")
    page.click("#delays thead th:has-text('Exit')")
    assert names.all_text_contents() == ["D4", "D1"]
    page.click("#delays thead th:has-text('Train')")
    page.click("#delays .show-all")
    assert names.all_text_contents() == ["A1", "A2", "A3", "A4", "D1", "D2", "D4"]


def test_the_schematic_can_be_fitted_to_the_window(show):
    def overflows():
        return page.locator("#schematic .wide").evaluate("box => box.scrollWidth > box.clientWidth")

    page = show(*terminus())
    page.set_viewport_size({"width": 420, "height": 700})
    assert overflows()
    page.click("#fit")
    assert not overflows()


def test_every_chart_of_a_replan_has_a_line_at_now(show):
    scenario, plan = crossing()
    page = show(scenario, replace(plan, now=150))
    assert (
        page.locator(".now-line").count()
        == page.locator(".past").count()
        == page.locator(".chart").count()
        == 4
    )


def test_simulated_times_are_drawn_beside_the_planned(show):
    page = show(*crossing(), simulated={"IC 912": {"C1": 60, "X": 230, "C3": 236, "D": 290}})
    assert page.locator("#train-graph path.simulated").get_attribute("d").count("L") == 3
