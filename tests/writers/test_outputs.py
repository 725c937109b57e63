import hashlib
import html.parser
import json
import re
import time
import zipfile
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib import pyplot

import wtx_plugin
from tests.support import EXAMPLE, ROOT, out_text, series, statistics
from tests.writers.conftest import NAMES
from wtx_plugin import OutputError
from wtx_plugin.base.text import guard, number, unguard

CONTRACT = {
    "statistics": "dlc,file,wind_speed,channel,unit,min,max,mean,std",
    "extrapolation": "channel,unit,side,method,return_period_years,"
    "observed,characteristic,lower,upper,load_factor,design",
    "contemporaneous": "channel,side,dlc,wind_speed,file,time,load_factor,characteristic,design,RootMyb1_[kN-m]",
    "contours": "x_channel,y_channel,method,wind_speed,return_period_years,x,y",
}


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


def test_every_input_has_its_checksum_and_the_code_its_versions(example):
    stored = wtx_plugin.load_results(example[1])
    for item in stored.inputs:
        assert item["checksum"] == hashlib.sha256((EXAMPLE / item["file"]).read_bytes()).hexdigest()
    expected = {"wtx-plugin": wtx_plugin.__version__, "numpy": np.__version__, "pandas": pd.__version__}
    assert expected.items() <= stored.versions.items()


def test_the_checksum_of_a_text_file_comes_from_the_cache_and_a_plugin_has_a_version(tmp_path):
    (tmp_path / "ws12.out").write_text(out_text(series(M=[1, 2, 3])))
    (tmp_path / "team.py").write_text("import wtx_plugin\n@wtx_plugin.hookimpl\ndef wtx_prepare_run(): pass\n")
    time.sleep(0.02)
    options = {"cache": str(tmp_path / "cache"), "plugins": str(tmp_path / "team.py")}
    _, again = (statistics(tmp_path / "ws12.out", **options) for _ in range(2))
    of_run, of_plugin = (hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() for name in ("ws12.out", "team.py"))
    assert (again.cached, again.inputs[0]["checksum"]) == (1, of_run)
    assert again.versions[f"plugin {tmp_path / 'team.py'}"] == f"sha256 {of_plugin[:16]}"


def test_stored_results_draw_what_the_run_drew(example):
    results, stored = example[0], wtx_plugin.load_results(example[1])
    assert [figure.name for _, figure in stored.every_figure()] == [figure.name for _, figure in results.every_figure()]
    before, after = (each["extrapolation"].figure("exceedance_RootMyb1_max").plot() for each in (results, stored))
    assert before.lines and after.get_xlabel() == "RootMyb1 [kN-m]"
    for old, new in zip(before.lines, after.lines, strict=True):
        assert new.get_xydata() == pytest.approx(old.get_xydata(), rel=1e-6)
    trace = next(figure for figure in stored.figures if figure.name == "trace_TwrBsMyt_max")
    assert trace.image("png").startswith(b"\x89PNG")
    pyplot.close("all")


def test_results_of_format_1_still_open_and_later_formats_are_refused(tmp_path):
    stored = wtx_plugin.load_results(ROOT / "fixtures/stored/format-1")
    assert stored["reliability"].table["beta"].round(1).tolist() == [4.1, 3.5, 3.5]
    assert list(wtx_plugin.run(stored.config)) == ["reliability"]
    text = (ROOT / "fixtures/stored/format-1/results.json").read_text()
    (tmp_path / "results.json").write_text(text.replace('"format_version": 1', '"format_version": 99'))
    with pytest.raises(OutputError, match="upgrade"):
        wtx_plugin.load_results(tmp_path)


def test_names_stay_text_in_csv_and_xlsx(awkward):
    _, out = awkward
    for path in out.glob("*.csv"):
        cells = pd.read_csv(path, header=None, dtype=str, keep_default_na=False).to_numpy().ravel()
        assert not [cell for cell in cells if re.match(r"[=+@]|-\D", cell)]
    assert wtx_plugin.load_results(out)["extrapolation"].table["channel"].tolist() == NAMES
    book = openpyxl.load_workbook(out / "results.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert [cell.value for cell in book["extrapolation"]["A"][1:]] == NAMES
    with zipfile.ZipFile(out / "results.xlsx") as packed:  # Excel would show a bare _x0041_ as A
        assert b"_x005F_x0041_" in packed.read("xl/sharedStrings.xml")


def test_names_stay_text_in_the_report_and_figures_and_steer_no_path(awkward):
    _, out = awkward
    tags, texts = [], []
    parser = html.parser.HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), texts.append
    parser.feed((out / "report.html").read_text())
    assert (tags.count("script"), tags.count("i")) == (4, 0)  # the traces' data, library and code, and the page's code
    assert set(NAMES) <= set(texts)
    labels = {text for path in out.glob("figures/*") for text in ElementTree.parse(path).getroot().itertext()}
    assert {f"{name} [kN-m]" for name in NAMES} <= labels
    assert len(list(out.glob("figures/*"))) == len(awkward[0].every_figure())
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
