"""The table reader."""

import datetime
import math

import numpy as np
import pytest

from mitaspy.diagnostics import DeckError
from mitaspy.tools.tables import read_table

NAN = math.nan


@pytest.fixture
def read(tmp_path):
    def run(text, **options):
        (tmp_path / "table").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_table(tmp_path / "table", **options)

    return run


def numbers(table):
    return {"time": table.time.values.tolist()} | {c.name: c.values.tolist() for c in table.data}


@pytest.mark.parametrize(
    "text",
    [
        "time,T1,T2\n0,10.5,1200\n2.5,-11,1300.25\n",
        "Test 7, run 2\nRate,10\n\nTime (s),T1 (degC),Node 2 [K]\n0,10.5,1200\n2.5,-11,1300.25",
        "Probe,,\ntime,T1,T2\ns,°C,°C\n0,10.5,1200\n,,\n2.5,-11,1300.25\nMean,0,1250\n",
        'time,T1,Remarks,T2\n0,10.5,,1200\n2.5,-11,"door open; 2 min,\nthen shut",1300.25\n',
        "time,T1,T2,\n0,10.5,1200\n2.5,-11,1300.25,heater on\n",
        "\ufeffsep=;\r\nt;T 1;T(2)\r\n0;10,5;1.200\r\n2,5;−11;1.300,25\r\n",
        'time,T1,T2\n0,10.5,"1,200"\n2.5,-11,"1,300.25"\n',
        'time,T1,T2\n"0","10,5","1200"\n"2,5","-11","1300,25"\n',
        "T1,T2,time\n10.5,1200,0\n-11,1300.25,2.5\n",
        "time,T1,T2\n0,10.5,1200\n2.5,(11.0),1300.25\n",
        "time,T1,T2\n0,10.5,1200\n2.5,11-,1300.25\n",
        "time,T1（℃）,T2\n0,１０．５,1200\n2.5,-11,1300.25\n",
        "Time,Node,Node\n(s),1,2\n0,10.5,1200\n2.5,-11,1300.25\n",
        "time,1,2\n0,10.5,1200\n2.5,-11,1300.25\n",
        "time\tT1\tT2\n0\t10,5\t1 200\n2,5\t-11\t1 300,25\n".encode("utf-16"),
        "time\tT1\tT2\n0\t10.5 °C\t1200\n2.5\t-11 °C\t1300.25\n".encode("utf-16-le"),
        "# time T1 (degC) T2 (degC)\n0 10,5 1200\n# 1 2 3\n2,5 -11 1300,25 heater on at 2\n",
        "RUN 3 OF 12\n TIME  NODE 1  NODE 2\n ----  ---\n 0.0 1.05D1 1.2E3\n\f PAGE 2\n 2.5-11.0 1300.25\n",
        "| time | T1 | T2 |\n|---|---|---|\n| 0 | 10.5 | 1200 |\n| 2.5 | -11 | 1300.25 |\n",
        "Date,Time,T1,T2\n31/12/2024,23:59:59.0,10.5,1200\n01/01/2025,00:00:01.5,-11,1300.25\n",
        "Scan,Stamp,T1,T2\na,2024-03-01T11:59:58Z,10.5,1200\nb,2024-03-01T12:00:00.5Z,-11,1300.25\n",
        "when T1 T2\n3/1/24 11:59:58 AM 10.5 1200\n3/1/24 12:00:00.5 PM -11 1300.25\n",
        "Timestamp,T1,T2\n45352.5,10.5,1200\n45352.5000289352,-11,1300.25\n",
        "clock;T1;T2\n23:59:59;10,5;1200\n0:00:01,5;-11;1300,25\n",
        "time,T1,T2\n59:59.0,10.5,1200\n00:01.5,-11,1300.25\n",
    ],
)
def test_one_table_in_many_forms(read, text):
    assert numbers(read(text)) == {"time": [0, 2.5], "T1": [10.5, -11], "T2": [1200, 1300.25]}


@pytest.mark.parametrize(
    "text",
    [
        "time,T1,T2\n0,,3\n1,2,#N/A\n2,4,5\n",
        "time,T1,T2\n0,-,3\n1,2\n2,4,5\n",
        "time   T1   T2\n   0         3\n   1    2\n   2    4    5\n",
    ],
)
def test_empty_cells(read, text):
    np.testing.assert_equal(numbers(read(text)), {"time": [0, 1, 2], "T1": [NAN, 2, 4], "T2": [3, NAN, 5]})


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("t,T1,T2\n0.0,1O.0,20.0\n1,11,21\n2,12,22\n", 2, "`1O.0` is no number"),
        ("t,T1,T2\n0,10,20\n1,open,21\n2,12,22\n", 3, "`open` is no number"),
        ("0 1 2 3\n1 2 3\n2 3 4 5\n", 2, "3 cells"),
        ("t,T1\n0,10,5\n1,11,5\n", 2, "3 cells"),
        ('t,T1\n0,"1,234"\n1,"1,250"\n', 2, "thousands"),
        ("t,T1\n0,1\n1,2\nt,T2\n0,3\n1,4\n", 4, "second table"),
        ("t,T1\n2024-02-28 10:00,1\n2024-02-30 10:00,2\n", 3, "no date"),
        ("time,T1,time,T2\n0,1,0,5\n2,3,2.5,6\n", 3, "two columns are headed time"),
        ("only words\n", 0, "no table"),
        (b"PK\x03\x04 cut short", 0, "workbook"),
    ],
)
def test_what_cannot_be_read_is_named(read, text, line, cause):
    with pytest.raises(DeckError, match=cause) as raised:
        read(text)
    assert raised.value.diagnostics[0].span.line == line


def test_units_and_names(read):
    table = read("Elapsed time,Tip temp (°F),T9_degC\n[min],,\n0,1,2\n")
    assert [(c.name, c.unit) for c in table.columns] == [
        ("Elapsed time", "min"),
        ("Tip temp", "°F"),
        ("T9", "degC"),
    ]
    assert table.column("tip TEMP") is table.columns[1] and table.find("node 9") is table.columns[2]
    with pytest.raises(DeckError, match="nearest known name is Tip temp"):
        table.column("Tip tmp")


@pytest.mark.parametrize("separator", ",;\t")
def test_named_rows(read, separator):
    text = "Limits, issue 2\nNode,Min,Max,Why\n,°C,°C\nPANEL.10,-20,,cold case\n"
    text += "12,0,40,\n13,5,hot,\nbattery 1,,45,\n"
    table = read(text.replace(",", separator), mixed=True)
    assert list(table.column("node").cells) == ["PANEL.10", "12", "13", "battery 1"]
    np.testing.assert_equal(table.column("max").values, [NAN, 40, NAN, 45])
    assert (table.column("max").cells[2], table.spans[2].line, table.column("min").unit) == ("hot", 6, "°C")


def test_last_digits(read):
    table = read("t,a,b,c\n0,1.25,0.3600931E+05,123.457\n1,2.5,0.1000000E-01,1.23457\n")
    digits = [column.last_digits() for column in table.data]
    np.testing.assert_allclose(digits, [[0.01, 0.01], [0.01, 1e-8], [1e-3, 1e-5]])


def test_a_workbook(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Data")
    start = datetime.datetime(2024, 3, 1, 12)
    for row in [
        ["Plunge test 3"],
        [],
        [None, "Time", "T1", "Notes"],
        [None, None, "°C"],
        [None, start, 1.234, "start"],
        [None, start + datetime.timedelta(seconds=1.5), 20],
    ]:
        sheet.append(row)
    book.save(tmp_path / "test.xlsx")
    assert numbers(read_table(tmp_path / "test.xlsx")) == {"time": [0, 1.5], "T1": [1.234, 20]}
