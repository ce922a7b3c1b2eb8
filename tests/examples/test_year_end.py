"""docs/year-end.md. To refresh its figures: python -m tests.examples.test_year_end"""

import contextlib
import io
import re
import runpy
import shlex
import tempfile
from pathlib import Path
from unittest import mock

import attrs
import pandas as pd
import pytest

from actuarial import Result, analyse_change, load
from actuarial.cli import execute
from tests.support import ROOT, example

PAGE = ROOT / "docs/year-end.md"
TEXT = PAGE.read_text(encoding="utf-8")
FIGURE = re.compile(r"^\| `([\w/]+)` \| (-?[\d,]+) \|", re.MULTILINE)


def follow(block, folder):
    """Give the commands of the page's first, second, ... block, and return what they print."""
    printed = io.StringIO()
    with contextlib.chdir(folder), contextlib.redirect_stdout(printed):
        for line in re.findall(r"```sh\n(.*?)```", TEXT, re.DOTALL)[block].splitlines():
            program, *arguments = shlex.split(line)
            if program == "python":
                with mock.patch("sys.argv", arguments):
                    runpy.run_path(str(ROOT / arguments[0]), run_name="__main__")
            else:
                assert execute(arguments) == 0, line
    return printed.getvalue()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    follow(0, folder)
    return folder


def test_the_figures_are_those_on_the_page(folder):
    result, shown = Result.load(folder / "year_end/results"), dict(FIGURE.findall(TEXT))

    assert shown
    assert {path: f"{result[path]:,.0f}" for path in shown} == shown


def test_every_row_and_column_of_the_extract_is_used(folder):
    result = Result.load(folder / "year_end/results")
    extract = pd.read_csv(folder / "year_end/extract.csv")

    assert extract["product_code"].nunique() == 8
    assert sorted(result.policies["id"]) == sorted(extract["id"])
    assert [text for text in result.warnings if "extract.csv" in text or "S.02.01" in text] == []


def test_a_policy_is_explained_with_its_rows_of_the_workbook(folder):
    assert "basis.xlsx" in follow(1, folder)


def test_the_page_quotes_the_run_file_and_the_workbook():
    settings = (ROOT / "examples/year_end/run.toml").read_text(encoding="utf-8")
    lapse = example("year_end/generate.py").basis(2026)["lapse"]

    quoted = "".join(re.findall(r"```toml\n(.*?)```", TEXT, re.DOTALL))
    assert set(quoted.splitlines()) <= set(settings.splitlines())
    for row in [lapse.columns, *lapse.to_numpy()[:3]]:
        assert f"| {' | '.join(map(str, row))} |" in TEXT


def test_each_cause_of_a_years_change_stands_alone(folder):
    with mock.patch("sys.argv", ["generate.py", "2025", str(folder / "earlier")]):
        runpy.run_path(str(ROOT / "examples/year_end/generate.py"), run_name="__main__")
    runs = [load(folder / name / "run.toml") for name in ("earlier", "year_end")]

    change = analyse_change(*(attrs.evolve(run, solvency=None) for run in runs))

    assert {"run_off", "exits", "new_business", "policy_changes"} <= change["change/steps"].keys()
    assert [text for text in change.warnings if "told apart" in text] == []


def test_a_policy_is_a_year_older_in_the_next_extract():
    earlier, later = map(example("year_end/generate.py").extract, (2025, 2026))

    both = earlier.merge(later, on="id", suffixes=("", "_later"))
    assert 0.9 * len(earlier) < len(both) < len(earlier)
    assert (both["age_later"] - both["age"] == 1).all()
    assert both["premium"].equals(both["premium_later"])
    assert (later[~later["id"].isin(both["id"])]["cohort"] >= 2025).all()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        follow(0, name)
        fresh = Result.load(Path(name) / "year_end/results")
    text = FIGURE.sub(lambda row: f"| `{row[1]}` | {fresh[row[1]]:,.0f} |", TEXT)
    PAGE.write_text(text, encoding="utf-8")
