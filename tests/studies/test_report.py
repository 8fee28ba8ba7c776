import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from html import unescape

import pytest
from fixtures.result_cases import DEMO_RESULT, town
from ucgna.benders import solve
from ucgna.models import InputError
from ucgna.studies import compare, report, sweep

NAME = '<img src="x"> & </svg>'

# The report allows no script, so a page around it takes the measurements.
FRAME = """<iframe src="report.html" width="{width}" height="900" onload="
const page = this.contentDocument, all = query => [...page.querySelectorAll(query)];
document.body.textContent = JSON.stringify({{
  answer: page.querySelector('h1').textContent, text: page.body.textContent,
  foreign: all('img,script,link,iframe,a').length,
  loaded: this.contentWindow.performance.getEntriesByType('resource').length,
  overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  charts: all('svg').map(svg => Math.min(svg.getBBox().width, svg.getBoundingClientRect().height)),
}})"></iframe>"""


def in_browser(folder, width):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("Chromium is not on the path")
    (folder / "frame.html").write_text(FRAME.format(width=width))
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
    flags += " disable-component-update allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={folder / 'profile'}"]
    run = subprocess.run([*command, (folder / "frame.html").as_uri()], capture_output=True, timeout=90)
    return json.loads(unescape(re.search(r"<body>(.*)</body>", run.stdout.decode(), re.S)[1]))


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    case = replace(town(plant=NAME, zone=NAME), name=NAME)
    sweep(case, folder, power_stress=[0.5, 1, 1e300], gas_stress=[1, 3], workers=1, time_limit=20)
    return folder


@pytest.mark.parametrize("width", [1200, 380])
def test_a_sweeps_page_in_a_browser(swept, tmp_path, width):
    report(swept, tmp_path / "report.html")
    seen = in_browser(tmp_path, width)
    assert seen["answer"].startswith("Gas awareness saves money at 3 of 6 points")
    assert NAME in seen["text"]
    assert "At 2 points the run failed" in seen["text"]
    assert (seen["foreign"], seen["loaded"], seen["overflow"]) == (0, 0, 0)
    assert len(seen["charts"]) >= 20
    assert min(seen["charts"]) > 30


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (lambda: DEMO_RESULT, "costs $240,040 in power and $162,872 in gas"),
        (lambda: solve(town().without_gas(), time_limit=20), "costs $3,000 in power."),
        (lambda: solve(town().stressed(power=9), time_limit=20), "No valid schedule exists"),
        (lambda: compare(town(store=None, hours=2), time_limit=20), "junction town lacks 300"),
        (lambda: compare(town(store=3.5), time_limit=20), "more than it saves.</h1>"),
        (lambda: compare(town().stressed(power=9), time_limit=20), "no gas-aware schedule"),
    ],
)
def test_each_kind_of_page_gives_its_answer(tmp_path, source, words):
    report(source(), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert words in page
    assert not re.search(r"\b(nan|inf|None)\b|https?:", page)


def test_bad_input_writes_nothing(tmp_path):
    with pytest.raises(InputError, match=r"has no sweep\.json"):
        report(tmp_path, tmp_path / "report.html")
    assert not list(tmp_path.iterdir())
    copy = shutil.copy(DEMO_RESULT, tmp_path / "result.json")
    with pytest.raises(InputError, match="also the input"):
        report(copy, copy)
