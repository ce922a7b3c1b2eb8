import pandas as pd
import pytest

from actuarial import Curve, Portfolio, Run, Scenarios
from actuarial.solvency.settings import Solvency
from actuarial_plugins.scenarios.gbm import Gbm
from actuarial_products.term import Term


@pytest.fixture(scope="session")
def result():
    """Its names would run in a page, a spreadsheet or a chart, if they were not kept as text."""
    ids = ["=1+1", "<script>alert(1)</script>", "<r><t>x</t></r>", "007", "https://example.org"]
    rows = pd.DataFrame({"id": ids, "age": 40, "term": 3, "sum_assured": 1e6})
    cash = pd.DataFrame({"id": ["c"], "kind": "cash", "issuer": "b", "value": 2e5, "cqs": 1})
    own = Portfolio(name="<script>alert(1)", policies=rows, product=Term(), mortality=0.01)
    indexes = {r"<img src=x> $\nope$": Gbm(volatility=0.2)}
    return Run(
        curve=Curve.flat(0.03),
        portfolios=[own],
        scenarios=Scenarios(paths=4000, indexes=indexes),
        assets=cash,
        solvency=Solvency(),
    ).value()


@pytest.fixture(scope="session")
def saved(result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    result.save(folder)
    return folder
