import numpy as np
import pandas as pd
import pytest

from tests.support import FORMATS
from wtx_plugin import ReadError
from wtx_plugin.io.case_matrix import read_matrix
from wtx_plugin.io.tables import read_table

PLAIN = "U,Load_[kN-m]\n8.5,1200.25\n10.25,-30.5\n12,4\n"


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode(),
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace(",", ";").replace(".", ",").replace("kN-m", "kN\u00b7m").encode("cp1252"),
        ("Measured in 2019, mast 2\n\n" + PLAIN.replace("\n", "\r\n,\r\n")).encode(),
        PLAIN.replace(",", "   ").encode(),
        b'u , LOAD\n(m/s),(kN m)\n8.5,"1,200.25"\n10.25,-30.5\n12,4\n',
        b"U;Load (kNm)\n8,5;1.200,25\n10,25;-30,5\n12;4\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, data):
    (tmp_path / "t.CSV").write_bytes(data)
    table = read_table(tmp_path / "t.CSV")
    values, unit, faults = table.column("load")
    assert (values.tolist(), unit, faults) == ([1200.25, -30.5, 4], "kN-m", {})
    assert table.column("U")[0].tolist() == [8.5, 10.25, 12]


def test_a_workbook_with_a_title_row(tmp_path):
    pd.DataFrame([["Loads", None], [None, None], ["U", "Load"], [8.5, 1200.25], [10, 4]]).to_excel(
        tmp_path / "t.xlsx", header=False, index=False
    )
    table = read_table(tmp_path / "t.xlsx")
    assert (table.column("Load")[0].tolist(), table.lines.tolist()) == ([1200.25, 4], [4, 5])


def test_a_doubtful_decimal_mark_must_be_stated(tmp_path):
    (tmp_path / "t.csv").write_text("U;Load\n8;1,234\n9;2,500\n")
    with pytest.raises(ReadError, match="set decimal"):
        read_table(tmp_path / "t.csv")
    assert read_table(tmp_path / "t.csv", ",").column("Load")[0].tolist() == [1.234, 2.5]


def test_faulty_cells_are_named_by_line(tmp_path):
    (tmp_path / "t.csv").write_text("Title\nU,Load\n1,2\n\n2,#N/A\n3,\n4,inf\n5,6\n6,7\n")
    faults = read_table(tmp_path / "t.csv").column("Load")[2]
    assert [fault[:6] for fault in faults.values()] == ["line 5", "line 6", "line 7"]


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("t.csv", b"", "no rows of numbers"),
        ("t.csv", b"1,2\n3,4\n", "no row of column names"),
        ("t.csv", b"U,Load\n1,2\n2,3\n3,4,5\n", "line 4 has more cells"),
        ("t.csv", b"U,Load\n1,2\n2,3\x004\n3,4\n", "NUL"),
        ("t.xlsx", b"not a zip", "not a readable workbook"),
    ],
)
def test_a_broken_table_is_refused(tmp_path, name, data, words):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(ReadError, match=words):
        read_table(tmp_path / name)


def test_mutated_tables_are_read_or_refused(tmp_path):
    rng, count = np.random.default_rng(0), 0
    for _ in range(300):
        data = bytearray(PLAIN.encode())
        for place in rng.integers(len(data), size=2):
            data[place] = rng.choice([*b',;"\n\r\t .e-', *rng.bytes(5)])
        (tmp_path / "t.csv").write_bytes(data)
        try:
            values, _, faults = read_table(tmp_path / "t.csv").column("Load")
        except ReadError:
            continue
        assert set(np.flatnonzero(~(np.abs(values) < 1e18))) == set(faults)
        count += 1
    assert count > 20


@pytest.mark.parametrize(
    ("name", "text", "case"),
    [
        ("m.yaml", "[InflowWind, HWindSpeed]: ['14.0', '16.0']\nCase_Name: [a_0, a_1]\n", "a_1"),
        ("m.yaml", "[InflowWind, HWindSpeed]: {a_0: 14.0, a_1: 16.0}\n", "a_1"),
        ("m.yaml", "? !!python/tuple [InflowWind, HWindSpeed]\n: [14.0, 16.0]\nCase_ID: [0, 1]\n", "#1"),
        ("m.txt", "Case_ID InflowWind\n HWindSpeed\n0 14.0\n1 16.0\n", "#1"),
        ("m.txt", "case_name DLC (InflowWind, HWindSpeed)\na_0 1.1 14.0\na_1 1.1 16.0\n", "a_1"),
    ],
)
def test_case_matrices_with_list_keys(tmp_path, name, text, case):
    (tmp_path / name).write_text(text)
    assert read_matrix(tmp_path / name)[case]["hwindspeed"] == "16.0"


def test_a_case_matrix_constructs_nothing(tmp_path):
    (tmp_path / "m.yaml").write_text(f"Case_Name: !!python/object/apply:os.mkdir ['{tmp_path}/made']\n")
    read_matrix(tmp_path / "m.yaml")
    assert not (tmp_path / "made").exists()
    with pytest.raises(ReadError):
        read_matrix(FORMATS / "both.outb")
