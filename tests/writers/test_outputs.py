import html.parser
import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib import pyplot

import wtx_plugin
from tests.support import EXAMPLE, ROOT, series, smooth_noise, statistics
from wtx_plugin import OutputError
from wtx_plugin.base.text import guard, number, unguard
from wtx_plugin.writers import workbook

CONTRACT = {
    "statistics": "dlc,file,wind_speed,channel,unit,min,max,mean,std",
    "extrapolation": "channel,unit,side,method,return_period_years,"
    "observed,characteristic,lower,upper,load_factor,design",
    "contemporaneous": "channel,side,dlc,wind_speed,file,time,load_factor,characteristic,design,RootMyb1_[kN-m]",
    "contours": "x_channel,y_channel,method,wind_speed,return_period_years,x,y",
}
NAMES = ["-TwrBsMyt", "=x", "<b>", "$a$", "$\\bad{$", "../../up", 'q"1,2', "_x0041_"]


def test_the_tables_have_their_fixed_columns_and_read_back_exactly(example):
    results, folder = example
    for name, columns in CONTRACT.items():
        assert set(columns.split(",")) <= set(pd.read_csv(folder / f"{name}.csv").columns)
    stored = wtx_plugin.load_results(folder)
    for name, table in results.tables.items():
        pd.testing.assert_frame_equal(
            stored.tables[name], table.reset_index(drop=True), check_exact=True, check_dtype=False
        )
    assert (stored.warnings, stored.config) == (results.warnings, results.config)


def test_results_json_traces_the_run(example):
    stored = json.loads((example[1] / "results.json").read_text(), parse_constant=pytest.fail)
    assert (stored["format_version"], stored["product_version"]) == (1, wtx_plugin.__version__)
    assert stored["config"]["extrapolation"]["return_periods"] == ["50y"]
    assert {item["file"]: item["size"] for item in stored["inputs"]} == {
        path.relative_to(EXAMPLE).as_posix(): path.stat().st_size for path in EXAMPLE.glob("*/*.outb")
    }
    assert any("too few seeds" in warning["message"] for warning in stored["warnings"])


def test_results_of_format_1_still_open_and_later_formats_are_refused(tmp_path):
    stored = wtx_plugin.load_results(ROOT / "fixtures/stored/format-1")
    assert stored["reliability"].table["beta"].round(1).tolist() == [4.1, 3.5, 3.5]
    assert list(wtx_plugin.run(stored.config)) == ["reliability"]
    text = (ROOT / "fixtures/stored/format-1/results.json").read_text()
    (tmp_path / "results.json").write_text(text.replace('"format_version": 1', '"format_version": 99'))
    with pytest.raises(OutputError, match="upgrade"):
        wtx_plugin.load_results(tmp_path)


def test_the_workbook_has_a_formatted_sheet_per_table(example):
    results, folder = example
    sheets = pd.read_excel(folder / "results.xlsx", sheet_name=None)
    assert list(sheets) == [*results.tables, "notes"]
    for name, table in results.tables.items():
        numbers = table.select_dtypes("number")
        assert sheets[name][numbers.columns].to_numpy() == pytest.approx(numbers.to_numpy(), nan_ok=True, rel=1e-15)
    sheet = openpyxl.load_workbook(folder / "results.xlsx")["extrapolation"]
    assert (sheet.freeze_panes, sheet["A1"].font.bold, sheet["G2"].number_format) == ("A2", True, "#,##0.0")


def test_a_table_too_long_for_its_sheet_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_ROWS", 2)
    workbook.write_workbook(statistics({str(i): series(M=[0, i + 1]) for i in range(3)}), tmp_path)
    rows = list(openpyxl.load_workbook(tmp_path / "results.xlsx")["statistics"].values)
    assert len(rows) == 3 and rows[0][-1] == "Only the first 2 of 3 rows: see statistics.csv"


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Results whose channels, files, section and DLC have names that could be taken for code or paths."""
    out, rng = tmp_path_factory.mktemp("names") / "deep" / "out", np.random.default_rng(0)
    runs = {f"=<script>ws12_{i}": series(0.2, **{name: smooth_noise(rng) for name in NAMES}) for i in range(4)}
    config = {
        "steps": ["statistics", "extrapolation", "contemporaneous"],
        "site": {"class": "I"},
        "case": [{"dlc": "@$<i>$", "rule": "mean", "load_factor": 1}],
        "extrapolation": {"dlc": "@$<i>$", "method": "gumbel", "sides": "max", "bootstrap": 0},
        "contemporaneous": {"sections": {"</h3>": NAMES[:3]}, "roses": NAMES[3:5]},
    }
    return wtx_plugin.run(config, data={"@$<i>$": runs}, out=out), out


def test_names_stay_text_in_csv_and_xlsx(awkward):
    _, out = awkward
    for path in out.glob("*.csv"):
        cells = pd.read_csv(path, header=None, dtype=str, keep_default_na=False).to_numpy().ravel()
        assert not [cell for cell in cells if re.match(r"[=+@]|-\D", cell)]
    assert wtx_plugin.load_results(out)["extrapolation"].table["channel"].tolist() == NAMES
    book = openpyxl.load_workbook(out / "results.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert [openpyxl.utils.escape.unescape(cell.value) for cell in book["extrapolation"]["A"][1:]] == NAMES


def test_names_stay_text_in_the_report_and_figures_and_steer_no_path(awkward):
    _, out = awkward
    tags, texts = [], []
    parser = html.parser.HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), texts.append
    parser.feed((out / "report.html").read_text())
    assert (tags.count("script"), tags.count("i")) == (1, 0)
    assert set(NAMES) <= set(texts)
    labels = {text for path in out.glob("figures/*") for text in ElementTree.parse(path).getroot().itertext()}
    assert {f"{name} [kN-m]" for name in NAMES} <= labels
    assert len(list(out.glob("figures/*"))) == 3 * len(NAMES) + 1
    assert all(out in path.parents or path in (out, out.parent) for path in out.parent.parent.rglob("*"))


def test_figures_draw_on_the_callers_axes(awkward):
    figure, ax = pyplot.subplots()
    assert awkward[0]["extrapolation"].figure("exceedance_$\\bad{$_max").plot(ax) is ax
    figure.canvas.draw()
    assert ax.get_xlabel() == "$\\bad{$ [kN-m]" and ax.lines
    pyplot.close(figure)


@pytest.mark.parametrize("text", ["=1", "'=1", "-", "-a", " +a", "'", "plain"])
def test_guarding_is_reversible(text):
    assert unguard(guard(text)) == text


def test_sensible_digits():
    assert [number(value) for value in (120724.4, -4.71717, 1.25, 0.0, 3.805e-7, 0.027397)] == [
        "120,724",
        "-4.717",
        "1.25",
        "0",
        "3.8e-07",
        "0.0274",
    ]


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not on PATH")
def test_the_report_in_a_browser(example, tmp_path):
    probe = """<script>addEventListener("load", () => {
      const count = selector => [...document.querySelectorAll(selector)].filter(node => node.offsetParent).length;
      const found = {
        headings: [...document.querySelectorAll("h2")].map(node => node.textContent),
        images: [...document.images].map(image => image.naturalWidth),
        fetched: performance.getEntriesByType("resource").length,
        overflow: document.documentElement.scrollWidth - innerWidth,
        diagonal: count("#step-contemporaneous ~ * td.marked"),
        groups: count("details.group"),
      };
      filter.value = "twrbsmyt";
      filter.dispatchEvent(new Event("input"));
      found.filtered = count("details.group");
      document.body.textContent = "FOUND" + JSON.stringify(found) + "END";
    })</script></body>"""
    page = tmp_path / "report.html"
    page.write_text((example[1] / "report.html").read_text("utf-8").replace("</body>", probe), "utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        "chromium",
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path}/profile",
        "--window-size=1280,900",
        page.as_uri(),
    ]
    found = json.loads(
        re.search("FOUND(.*)END", subprocess.run(command, capture_output=True, text=True, timeout=120).stdout)[1]
    )
    assert found["headings"][:2] == ["Design loads", "Needs attention"]
    assert len(found["images"]) == len(list(example[1].glob("figures/*"))) and all(found["images"])
    assert (found["fetched"], found["diagonal"], found["groups"], found["filtered"]) == (0, 19, 4, 1)
    assert found["overflow"] <= 0
