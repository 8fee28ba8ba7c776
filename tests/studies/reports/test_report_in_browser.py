import shutil
from dataclasses import replace

import pytest
from fixtures.result_cases import town
from ucgna.models import Bid, Unit
from ucgna.studies import compare, report, sweep

NAME = '<b>x</b> &lt; <a href="y">%{y}</a></script>'
FLAGS = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
GAS_MAP = '.plot[aria-label^="Current practice: gas network"]'


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("Chromium is not on the path")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        flags = [f"--{flag}" for flag in (*FLAGS.split(), "disable-sync")]
        yield playwright.chromium.launch(executable_path=path, args=flags)


def drawn(page):
    page.wait_for_selector("body[data-drawn=yes]", timeout=120_000)


def opened(browser, path, **options):
    """The page once it is drawn, and a list of its errors and of what else it asks for."""
    page, faults = browser.new_page(offline=True, **options), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda r: r.url == path.as_uri() or r.url.startswith("data:") or faults.append(r.url))
    page.goto(path.as_uri(), timeout=120_000)
    drawn(page)
    return page, faults


def tooltip(page, plot, trace, point):
    script = """(plot, [curveNumber, pointNumber]) => {
        Plotly.Fx.hover(plot, [{curveNumber, pointNumber}]);
        return plot.querySelector('.hoverlayer').textContent; }"""
    return page.eval_on_selector(plot, script, [trace, point])


@pytest.fixture(scope="module")
def compared(browser, tmp_path_factory):
    """Gas is plentiful in hour 1. In hour 2 the pipe is full, and the plant has backup fuel."""
    case = town(plant=NAME, zone=NAME, hours=2)
    well, city = case.junctions
    case = replace(
        case,
        name=NAME,
        start="2014-01-07T23:00",
        buses=(replace(case.buses[0], name=NAME, load_mw=(40.0, 100.0), shunt_mw=1.0),),
        units=(case.units[0], Unit("small", "bus", (Bid(1.0, 5.0),), fuel=NAME)),
        junctions=(
            replace(well, latitude=0.0, longitude=0.0),
            replace(city, name=NAME, latitude=0.0, longitude=1.0),
        ),
        plants=(replace(case.plants[0], backup_usd_per_mwh=250.0),),
    )
    path = tmp_path_factory.mktemp("page") / "report.html"
    report(compare(case, time_limit=20, threads=1), path)
    return opened(browser, path)


def test_every_chart_is_drawn_offline(compared):
    page, faults = compared
    marks = page.eval_on_selector_all(
        ".plot", "plots => plots.map(p => p.querySelectorAll('.point, .js-line, .hm image').length)"
    )
    assert len(marks) >= 14 and min(marks) > 0
    assert faults == []
    stack = page.locator('.plot[aria-label="Gas-aware"]').first.text_content()
    assert "backup fuel" in stack and "2 00:00" in stack


def test_names_stay_text_in_labels_and_tooltips(compared):
    page, _ = compared
    assert page.locator("main a[href], main a[*|href], h1 b, li b, td b").count() == 0
    assert NAME in page.locator("details li").first.text_content()
    assert NAME in page.locator(".legendtext").all_text_contents()
    assert f"junction {NAME}" in tooltip(page, GAS_MAP, 4, 1)
    stack = page.locator("h2:text('Dispatch by fuel') ~ .pair .plot").first
    stack.hover()
    page.wait_for_selector(".hoverlayer .legendtext")
    assert NAME in stack.locator(".hoverlayer").text_content()
    cells = page.locator("h2:text('Commitment by hour') ~ .pair .plot").first
    cells.locator(".nsewdrag").hover(position={"x": 5, "y": 5})
    assert NAME in cells.locator(".hovertext").text_content()


def test_a_map_shows_the_chosen_hour_with_arrows_and_keeps_its_zoom(compared):
    page, faults = compared
    plot = page.locator(GAS_MAP)
    assert page.locator("#hour").input_value() == "hour 2 (2014-01-08 00:00)"
    assert "700 mmBtu/h, 100% of capacity, limiting" in tooltip(page, GAS_MAP, 2, 0)
    arrow = plot.evaluate("plot => plot.data[2].marker")
    assert (arrow["symbol"], arrow["angle"]) == (["arrow"], [90])  # the town lies due east of the well

    width = "plot => plot.layout.xaxis.range[1] - plot.layout.xaxis.range[0]"
    before = plot.evaluate(width)
    plot.locator('[data-title="Zoom in"]').click()
    page.select_option("#hour", index=0)
    drawn(page)
    assert plot.evaluate(width) == pytest.approx(before / 2, rel=0.05)
    assert tooltip(page, GAS_MAP, 2, 0).endswith("500 mmBtu/h, 71% of capacity")
    assert faults == []


def test_a_sweeps_page_on_a_phone_in_the_dark(browser, tmp_path):
    case = replace(town(plant=NAME, zone=NAME), name=NAME)
    sweep(case, tmp_path / "s", power_stress=[0.5, 1, 1e300], workers=1, time_limit=20)
    report(tmp_path / "s", tmp_path / "report.html")
    size = {"width": 380, "height": 800}
    page, faults = opened(browser, tmp_path / "report.html", viewport=size, color_scheme="dark")
    assert page.text_content("h1").startswith("Gas awareness saves money at 1 point and")
    assert "At 1 point of 3 the run failed" in page.text_content("main")
    assert NAME in page.locator(".legendtext").all_text_contents()
    assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
    assert faults == []
