import json
import shutil
from pathlib import Path

import attrs
import numpy as np
import openpyxl
import pandas as pd
import pytest

from actuarial import InputError, Result, load, verify
from actuarial.report import page
from actuarial.report.folder import FILES
from actuarial.run import large_tables

RUN = """
[curve]
flat = 0.03

[[portfolio]]
name = "term"
policies = "policies.csv"
product = { type = "term" }
mortality = 0.01
"""
IDS = ["007", "=1+1", "é", *map(str, range(4, 205))]
PARQUET = "results.policies.parquet"


@pytest.fixture
def result(tmp_path, monkeypatch):
    monkeypatch.setattr(large_tables, "WORKBOOK_ROWS", 200)
    (tmp_path / "run.toml").write_text(RUN)
    rows = "".join(f"{name},40,1,{1000 + n}\n" for n, name in enumerate(IDS))
    (tmp_path / "policies.csv").write_text(f"id,age,term,sum_assured\n{rows}", encoding="utf-8")
    return load(tmp_path / "run.toml").value(engine="numpy")


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def version(folder):
    return json.loads((folder / "results.json").read_text())["saved"]["format"]


def test_a_large_table_goes_to_parquet_and_the_other_files_say_where(result, tmp_path):
    result.save(out := tmp_path / "out")
    assert (set(contents(out)), version(out)) == ({*FILES, PARQUET}, 2)
    table = pd.read_parquet(out / PARQUET)
    assert table["id"].tolist() == IDS
    assert table["bel"].to_numpy() == pytest.approx((1000 + np.arange(204)) * 0.01 / 1.03)
    book = openpyxl.load_workbook(out / "results.xlsx")
    assert book["policies"]["A2"].value == f"204 rows, in {PARQUET}"
    assert ("policies", "policies", f"204 rows, in {PARQUET}") in book["contents"].values
    assert PARQUET in (out / "report.html").read_text("utf-8")
    pd.testing.assert_frame_equal(Result.load(out).policies, result.policies, check_exact=True)
    assert verify(out) == []
    policies = tmp_path / "policies.csv"
    policies.write_bytes(policies.read_bytes().replace(b"1005", b"2005"))
    assert "policies, column bel, row 6 (id 6)" in [d.name for d in verify(out)]


def test_any_table_loads_as_it_does_from_the_json(result, tmp_path, monkeypatch):
    columns = {
        "amount": [0.1, np.nan, np.inf, -0.0, 1e300, 5],
        "whole": np.arange(6, dtype=np.int32),
        "flag": [True, False] * 3,
        "text": ["a", None, "", "1", "b", "c"],
        "date": pd.date_range("2024-01-01", periods=6),
    }
    typed, mixed = pd.concat([pd.DataFrame(columns)] * 40), pd.DataFrame({"x": [1, "a"] * 120})
    tables = {"a/../B": typed, "a-b": typed[::-1], "odd": mixed}
    result = attrs.evolve(result, tables={**result.tables, **tables})
    result.save(tmp_path / "parquet")
    assert len(list((tmp_path / "parquet").glob("*.parquet"))) == 3
    with monkeypatch.context() as patch:
        patch.setattr("actuarial.run.large_tables._fits_parquet", lambda table: False)
        result.save(tmp_path / "plain")
    assert (set(contents(tmp_path / "plain")), version(tmp_path / "plain")) == (set(FILES), 1)
    one, other = (Result.load(tmp_path / name).tables for name in ("parquet", "plain"))
    for name in tables:
        pd.testing.assert_frame_equal(one[name], other[name], check_exact=True)


def test_a_later_save_removes_only_the_earlier_saves_files(result, tmp_path):
    result.save(out := tmp_path / "out")
    shutil.copy(out / PARQUET, out / "results.copy.parquet")
    (out / "results.notes.parquet").write_text("mine")
    Result.load(out).save(out, policies=False)
    assert set(contents(out)) == {*FILES, "results.copy.parquet", "results.notes.parquet"}
    assert version(out) == 1


@pytest.mark.parametrize("policies", [True, False])
def test_a_failed_save_leaves_the_earlier_one_whole(result, tmp_path, monkeypatch, policies):
    result.save(out := tmp_path / "out")
    before, replace = contents(out), Path.replace

    def locked(self, target):
        if self.name == "results.json":
            raise PermissionError("locked")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", locked)
    monkeypatch.setattr(page, "report_html", lambda document: "new")
    with pytest.raises(InputError, match="locked"):
        attrs.evolve(result, by_policy=result.policies[::-1]).save(out, policies=policies)
    assert contents(out) == before


def test_a_changed_or_missing_file_is_named(result, tmp_path):
    result.save(out := tmp_path / "out")
    result.policies[:3].to_parquet(out / PARQUET)
    with pytest.raises(InputError, match=f"{PARQUET} has changed since"):
        Result.load(out)
    (out / PARQUET).unlink()
    with pytest.raises(InputError, match=f"{PARQUET} is missing"):
        Result.load(out)
    file = out / "results.json"
    file.write_text(file.read_text().replace(PARQUET, "../policies.csv"))
    with pytest.raises(InputError, match="is damaged"):
        Result.load(out)
