import datetime
import decimal
import pickle

import numpy as np
import pandas as pd
import pytest

from actuarial import InputError, Source, read_sheet
from actuarial.sheets import parquet_rows


@pytest.fixture
def frame():
    return pd.DataFrame(
        {
            "Sex": pd.Categorical(["m", None, "F"]),
            "Age": pd.array([40, None, 60], dtype="Int64"),
            "class": pd.Categorical([1, 2, 1]),
            "fee": [decimal.Decimal("0.07"), None, decimal.Decimal("1.10")],
            "born": [datetime.date(1970, 3, 4), None, datetime.date(1960, 1, 2)],
            "exempt": [True, None, False],
            "ref": pd.array([2**60 + 1, None, 3], dtype="Int64"),
            "nothing": None,
        },
        index=pd.RangeIndex(7, 10, name="id"),
    )


@pytest.mark.parametrize("saved", [False, True])
def test_typed_columns_and_a_named_index_are_read(frame, saved, tmp_path):
    before = frame.copy()
    frame.to_parquet(tmp_path / "p.dat")

    sheet = read_sheet(tmp_path / "p.dat" if saved else frame)

    assert sheet.text("id").tolist() == ["7", "8", "9"]
    assert sheet.choices("sex", "MF", default="F").tolist() == [0, 1, 1]
    assert sheet.numbers("age", 0).tolist() == [40, 0, 60]
    assert sheet.choices("class", ["2", "1"]).tolist() == [1, 0, 1]
    assert sheet.numbers("fee", 0).tolist() == [0.07, 0, 1.1]
    assert sheet.dates("born", False).astype(str).tolist() == ["1970-03-04", "NaT", "1960-01-02"]
    assert sheet.flags("exempt").tolist() == [True, False, False]
    assert sheet.text("ref", "")[0] == str(2**60 + 1)
    assert sheet.numbers("nothing", 1).tolist() == [1, 1, 1]
    pd.testing.assert_frame_equal(frame, before)


def test_results_do_not_share_memory_with_the_frame():
    frame = pd.DataFrame({"x": [1.0, 2.0]})
    read_sheet(frame).numbers("x")[:] = 0

    assert frame["x"].tolist() == [1, 2]


def test_a_true_number_among_text_needs_no_decimal_mark():
    sheet = read_sheet(pd.DataFrame({"x": [1.234, "2,5", None], "y": 1}))

    assert sheet.numbers("x", 0).tolist() == [1.234, 2.5, 0]


@pytest.mark.parametrize("cell", [np.inf, np.nan, True, datetime.date(2020, 1, 1), [1], 10**400])
def test_a_frame_is_checked_like_a_file(cell):
    with pytest.raises(InputError, match='the DataFrame, row 2, column "x"'):
        read_sheet(pd.DataFrame({"y": 1, "x": pd.Series([2, cell], dtype=object)})).numbers("x")


@pytest.mark.parametrize(
    "rows", [slice(25, 42), slice(90, 200), slice(5, 5), slice(-3, None), slice(50, 9, -7)]
)
def test_a_slice_of_parquet_keeps_its_row_numbers(tmp_path, rows):
    frame = pd.DataFrame({"x": np.arange(100.0)}).rename_axis("id")
    frame.to_parquet(tmp_path / "p", row_group_size=10)

    sheet = read_sheet(tmp_path / "p", rows=rows)

    wanted = list(range(100)[rows])
    assert sheet.numbers("x").tolist() == sheet.numbers("id").tolist() == wanted
    assert [sheet.rows[i] - 1 for i in range(len(sheet))] == wanted
    assert (parquet_rows(tmp_path / "p"), parquet_rows(frame)) == (100, None)


def test_only_the_row_groups_needed_are_read(tmp_path):
    path = tmp_path / "p"
    pd.DataFrame({"x": np.arange(100.0)}).to_parquet(path, row_group_size=10)
    path.write_bytes(b"PAR1" + b"\xff" * 40 + path.read_bytes()[44:])  # spoils the first group

    assert read_sheet(path, rows=slice(10, 12)).numbers("x").tolist() == [10, 11]
    with pytest.raises(InputError, match="damaged Parquet"):
        read_sheet(path)


def test_a_slice_of_parquet_does_not_guess_what_the_rest_would_settle(tmp_path):
    pd.DataFrame({"x": ["1.234", "0,5"]}).to_parquet(tmp_path / "p")

    assert read_sheet(tmp_path / "p").numbers("x")[0] == 1234
    with pytest.raises(InputError, match="Set decimal"):
        read_sheet(tmp_path / "p", rows=slice(1)).numbers("x")


def test_a_text_file_may_start_like_parquet(read):
    assert read("PAR1,PAR2\n1,2\n").numbers("par2")[0] == 2


def test_a_source_pickles_compares_and_hashes_with_a_frame(frame):
    source = Source(frame, columns={"age": "Age"})

    assert len({source, pickle.loads(pickle.dumps(source)), Source.of("a.csv")}) == 2
    assert source != Source(frame.iloc[1:], columns={"age": "Age"})
    assert Source.of(source) is source


@pytest.mark.parametrize(
    "option", [{"decimal": ";"}, {"dates": "dmy"}, {"separator": "::"}, {"encoding": "zip"}]
)
def test_a_bad_option_is_refused_by_name(option):
    with pytest.raises(InputError, match=next(iter(option))):
        Source("a.csv", **option)


def test_a_missing_file_names_its_neighbour(tmp_path):
    (tmp_path / "policies.csv").touch()

    with pytest.raises(InputError, match=r'no such file. Did you mean "policies.csv"'):
        read_sheet(tmp_path / "polices.csv")
    with pytest.raises(InputError, match="a folder"):
        read_sheet(tmp_path)
