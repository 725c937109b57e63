import openpyxl
import pandas as pd
import pytest

import wtx_plugin
from tests.support import series, statistics
from wtx_plugin.writers import workbook


@pytest.fixture(scope="module")
def book(example):
    return openpyxl.load_workbook(example[1] / "results.xlsx")


def test_the_cover_the_governing_loads_and_the_components_come_first(example, book):
    assert book.sheetnames[:6] == ["Cover", "Governing loads", "blade_root", "tower_base", "Coverage by wind", "notes"]
    cover = dict(row[:2] for row in book["Cover"].values)
    assert cover["Site"].startswith("IEC class IB") and cover["Runs"] == "77" and "There are too few seeds" in cover
    governing = pd.read_excel(example[1] / "results.xlsx", "Governing loads", header=1)
    assert governing["design"].tolist() == pytest.approx(example[0].design_loads["design"].tolist())


def test_a_components_sheet_has_units_a_frozen_heading_and_its_diagonal_marked(example, book):
    sheet = book["tower_base"]
    marked = [cell for row in sheet.iter_rows(min_row=4, max_row=8) for cell in row if cell.font.bold]
    expected = example[0]["contemporaneous"].table.query("section == 'tower_base'")["design"]
    assert [cell.value for cell in marked] == pytest.approx(expected.tolist())
    assert sheet.freeze_panes == "C4" and {cell.number_format for cell in marked} == {"#,##0"}
    assert "TwrBsMyt\n[kN-m]" in [cell.value for cell in sheet[3]]


def test_the_raw_sheets_hold_the_tables_and_no_column_is_too_wide(example, book):
    results, folder = example
    sheets = pd.read_excel(folder / "results.xlsx", sheet_name=None)
    for name, table in results.tables.items():
        if len(table) <= workbook.MAX_ROWS and table.count().sum() <= workbook.MAX_CELLS:
            numbers = table.select_dtypes("number")
            assert sheets[name][numbers.columns].to_numpy() == pytest.approx(numbers.to_numpy(), nan_ok=True, rel=1e-15)
    assert (book["extrapolation"].freeze_panes, book["extrapolation"]["A1"].font.bold) == ("A2", True)
    assert max(column.width for sheet in book for column in sheet.column_dimensions.values()) < 135


def test_a_table_too_long_for_its_sheet_is_left_to_its_csv(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_ROWS", 2)
    workbook.write_workbook(statistics({str(i): series(M=[0, i + 1]) for i in range(3)}), tmp_path)
    (row,) = openpyxl.load_workbook(tmp_path / "results.xlsx")["statistics"].values
    assert row == ("It has 3 rows, too many to be useful here: see statistics.csv",)


def test_sections_get_sheet_names_that_excel_allows(tmp_path):
    names = ["History", "a/b:c", "runs", "x" * 40 + "1", "x" * 40 + "2"]
    config = {
        "steps": "contemporaneous",
        "contemporaneous": {"sections": {name: f"M{i}" for i, name in enumerate(names)}},
    }
    wtx_plugin.run(config, data={"1.4": series(**{f"M{i}": [0, 1, 0] for i in range(5)})}, out=tmp_path)
    found = openpyxl.load_workbook(tmp_path / "results.xlsx").sheetnames
    assert found[2:7] == ["History~1", "a_b_c", "runs~1", "x" * 31, "x" * 26 + "~1"] and "runs" in found
