"""The tutorial of docs/extending.md, with its files written as the page gives them."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import actuarial
from actuarial.cli import execute
from actuarial.testing import check_product
from tests.support import ROOT

PAGE = (ROOT / "docs/extending.md").read_text()


def block(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)[0]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, suffix in (("python", "py"), ("csv", "csv"), ("toml", "toml")):
        Path(f"funeral.{suffix}").write_text(block(language))
    return actuarial.load("funeral.toml", plugins=["funeral.py"])


def test_the_commands_work(run):
    for line in block("sh").splitlines():
        assert execute(shlex.split(line)[1:]) == 0
    assert Path("F1.xlsx").exists()


def test_the_figures_are_those_on_the_page(run):
    result, shown = run.value(), re.findall(r"\| `([a-z_/]+)` \| (-?[\d,]+) \|", PAGE)

    assert len(shown) == 4
    assert [(path, f"{result[path]:,.0f}") for path, _ in shown] == shown


def test_the_best_estimate_is_the_sum_written_out(run):
    total = 0.0
    for row in pd.read_csv("funeral.csv").itertuples():
        alive = row.count
        for k, year in enumerate(range(row.duration, row.term)):
            q = 1 - np.exp(-0.0002 - 0.00001 * 1.115 ** (row.age + k) * 0.115 / np.log(1.115))
            death = row.premium * (year + 1) if year < 2 else row.sum_assured * 1.01**year
            start = 15 * 1.02**k + 100 * (year == 0) - row.premium
            total += alive * (start + q * death / 1.03) / 1.03**k
            alive *= (1 - q) * (1 - [0.08, 0.04, 0.02][min(year, 2)])

    assert run.value()["bel"] == pytest.approx(total, rel=1e-12)


def test_the_product_conforms(run):
    assert check_product(run.portfolios[0].product, pd.read_csv("funeral.csv"), steps=["year"])
