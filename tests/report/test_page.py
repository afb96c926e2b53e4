import html
import shlex
import subprocess
import sys
from importlib import import_module

import h5py
import pytest

import gwqmf as package
from gwqmf.execution import local
from gwqmf.report.figures import canvas
from gwqmf.report.figures import data as data_figures
from tests.cli.running import assert_refused, gwqmf
from tests.filtering.scans import random_bank
from tests.report.browser import chromium
from tests.report.conftest import RATE

HTML = "<img src=x onerror=console.error(1)>\"'&amp;$\\bad{$"
TITLES = [
    "Whitened data",
    "Q-transform",
    "Noise curve",
    "SNR against time",
    "The bank",
    "Marking probability",
    "Amplification, round by round",
    "Queries side by side",
    "Whitened noise",
]
pytestmark = pytest.mark.filterwarnings("error:the report's plot")


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


@pytest.fixture(scope="module")
def words(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    package.simulate(output=folder / "strain.hdf5", sample_rate=RATE, seed=1)
    (folder / "bank.csv").write_text("mass1,mass2\n36,29\n20,20\n")
    files = folder / "strain.hdf5", "--bank-file", folder / "bank.csv"
    return ["search", *files, "--sample-rate", RATE, "--workers", 1, "--seed", 1]


def test_the_browser_would_notice_an_error_and_a_request(browser, tmp_path):
    (tmp_path / "bad.html").write_text(HTML)
    browser.open(tmp_path / "bad.html", 1200)
    assert (tmp_path / "x").as_uri() in browser.requests
    assert any(complaint.get("type") == "error" for complaint in browser.complaints)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["signal", "quiet", "many", "network"])
def test_the_page_stands_alone_and_fits_any_screen(browser, case, request, tmp_path):
    result, path = request.getfixturevalue(case), tmp_path / "report.html"
    result.write(tmp_path)
    for width in 1200, 340:
        browser.open(path, width)
        assert (browser.requests, browser.complaints) == ([path.as_uri()], [])
        assert browser.evaluate("document.documentElement.scrollWidth") <= width
        assert browser.evaluate("[...document.images].filter(i => i.naturalWidth).length") == 9
        assert (
            browser.evaluate("document.querySelector('.cards').getBoundingClientRect().bottom")
            < 640
        )
    assert browser.evaluate("[...document.querySelectorAll('h3')].map(h => h.innerText)") == TITLES
    text = browser.evaluate("document.body.innerText")
    assert text.startswith("There is no signal" if case == "quiet" else "There is a signal.")
    assert all(word in text[:400] for word in ("emulation", "Probability", "queries"))
    assert all(warning in text for warning in result.warnings)
    rows = browser.evaluate("document.querySelectorAll('.segments tbody tr').length")
    assert (rows == len(result.segments) > 100) if case == "many" else rows == 0


@pytest.mark.slow
def test_the_table_of_events_has_each_with_its_detectors_and_its_reason(browser, network, tmp_path):
    (tmp_path / "page.html").write_text(network.to_html(), encoding="utf-8")
    browser.open(tmp_path / "page.html", 1200)
    heads, *rows = browser.evaluate(
        "[...document.querySelectorAll('.events tr')].map(r => [...r.cells].map(c => c.innerText))"
    )
    shown = [dict(zip(heads, row, strict=True)) for row in rows]
    assert [row["Verdict"] for row in shown] == ["vetoed", "kept"]
    for row, event in zip(shown, network.events, strict=True):
        assert float(row["GPS time"]) == pytest.approx(event.gps_time, abs=1e-3)
        assert row["Reason for the veto"] == (event.vetoed or "")
        for name, share in event.detectors.items():
            assert float(row[name]) == pytest.approx(share.snr, abs=0.051)


@pytest.mark.slow
def test_names_that_hold_html_stay_text(browser, words, tmp_path):
    strain, channel = tmp_path / f"{HTML}.hdf5", f"H1:<b>{HTML}"
    with h5py.File(strain, "w") as file:
        file[channel] = package.simulate(sample_rate=RATE, seed=1).samples
        file[channel].attrs.update(x0=1e9, dx=1 / RATE, name=channel, channel=channel)
    command = ["search", strain, *words[2:], "--channel-name", channel, "--algorithm", "classical"]
    record = gwqmf(*command, "--output", tmp_path, "--json").json
    browser.open(tmp_path / "report.html", 340)
    assert (len(browser.requests), browser.complaints) == (1, [])
    assert browser.evaluate("document.querySelectorAll('b, script, [onerror]').length") == 0
    text = browser.evaluate("document.body.textContent")
    assert f"path {strain}," in text
    assert f"channel {channel}," in text
    shown = browser.evaluate("document.querySelector('pre').textContent")
    assert gwqmf(*shlex.split(shown)[1:], "--json").json == record


@pytest.mark.slow
def test_a_notebook_shows_the_report(quiet):
    shown = quiet._repr_html_()
    assert shown.startswith("<div")
    assert shown.count("data:image/png") == len(TITLES)
    assert "There is no signal" in shown


@pytest.mark.slow
def test_a_plot_that_fails_costs_neither_the_result_nor_the_page(words, tmp_path, monkeypatch):
    def fails(result):
        assert package.read_result(tmp_path)["signal"]
        raise ValueError("<no ink>")

    monkeypatch.setattr(data_figures, "q_transform", fails)
    with pytest.warns(UserWarning, match="q_transform could not be drawn"):
        assert gwqmf(*words, "--output", tmp_path).code == 0
    page = (tmp_path / "report.html").read_text()
    assert html.escape("ValueError: <no ink>") in page
    assert page.count("data:image/png") == len(TITLES) - 1


@pytest.mark.slow
def test_an_idle_worker_draws_some_plots_and_the_page_is_the_same(tmp_path, monkeypatch):
    here, draw = [], canvas.png
    monkeypatch.setattr(canvas, "png", lambda *given: here.append(1) or draw(*given))
    monkeypatch.setattr(local, "_START_SECONDS", 1e-6)
    strain, bank = package.simulate(sample_rate=RATE, seed=1), random_bank(2100, (20, 40))
    result = package.search(strain, bank=bank, sample_rate=RATE, seed=1, workers=2, output=tmp_path)
    assert len(here) < len(TITLES)
    import_module("gwpy.plot")  # which the worker has not, and which changes Matplotlib's axes
    assert (tmp_path / "report.html").read_text() == result.to_html()


@pytest.mark.slow
def test_no_report_keeps_the_users_page_but_not_a_stale_report(words, tmp_path):
    page = tmp_path / "report.html"
    page.write_text("mine")
    assert_refused(gwqmf(*words, "--output", tmp_path), page, "--force")
    assert gwqmf(*words, "--output", tmp_path, "--no-report", "--force").code == 0
    assert page.read_text() == "mine"
    gwqmf(*words, "--output", tmp_path, "--force")
    assert "There is a signal." in page.read_text()
    gwqmf(*words, "--output", tmp_path, "--no-report", "--force")
    assert {path.suffix for path in tmp_path.iterdir()} == {".json", ".hdf"}


@pytest.mark.slow
def test_only_the_report_imports_matplotlib_and_nothing_imports_qualtran(words, tmp_path):
    script = """
import sys
from gwqmf.cli.main import main
assert main(sys.argv[2:]) == 0
assert "matplotlib" not in sys.modules
assert main([*sys.argv[2:], "--output", sys.argv[1]]) == 0
assert "matplotlib" in sys.modules
assert not {"matplotlib.pyplot", "qualtran"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, *map(str, [tmp_path, *words])], check=True)
    assert (tmp_path / "report.html").exists()
