"""Playwright cannot drive a stock Firefox, so this uses Mozilla's own driver."""

import shutil
import socket

import pytest

MARKS = """return [...document.querySelectorAll('.plot')].map(
    plot => plot.querySelectorAll('.point, .js-line, .hm image').length)"""
CHOOSE_HOUR_1 = """const chooser = document.getElementById('hour');
    chooser.selectedIndex = 0; chooser.dispatchEvent(new Event('change'))"""
PIPE = """return document.querySelector('.plot[aria-label^="Current practice: gas network"]')
    .data.find(trace => trace.name === 'flows').hovertext[0]"""


@pytest.fixture
def firefox(tmp_path):
    path = shutil.which("firefox-esr") or pytest.skip("firefox-esr is not on the path")
    driver = pytest.importorskip("marionette_driver.marionette")
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    offline = {"network.dns.disabled": True, "network.proxy.type": 0}
    files = {"workspace": str(tmp_path), "gecko_log": str(tmp_path / "gecko.log")}
    browser = driver.Marionette(
        bin=path, port=port, headless=True, prefs=offline, startup_timeout=240, **files
    )
    try:
        browser.start_session()
        yield browser
    finally:
        browser.instance.close(clean=True)
        browser.cleanup()


def test_firefox_draws_every_chart_and_follows_the_hour(firefox, compared_page):
    from marionette_driver import Wait

    def run(script):
        is_drawn = "return document.body.dataset.drawn === 'yes'"
        Wait(firefox, timeout=240).until(lambda browser: browser.execute_script(is_drawn))
        return firefox.execute_script(script, sandbox=None)

    firefox.navigate(compared_page.as_uri())
    marks = run(MARKS)
    assert len(marks) >= 14 and min(marks) > 0
    assert "700 mmBtu/h" in run(PIPE)
    run(CHOOSE_HOUR_1)
    assert "500 mmBtu/h" in run(PIPE)
