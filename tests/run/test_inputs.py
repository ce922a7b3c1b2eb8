import pandas as pd
import pytest

from actuarial import Curve, InputError, Portfolio, Run, explain_policy
from actuarial_products import Term


def test_no_output_replaces_a_file_that_was_given_in_python(tmp_path):
    policies, assets = tmp_path / "results.xlsx", tmp_path / "assets.xlsx"
    pd.DataFrame({"id": ["a"], "age": 40, "term": 2, "sum_assured": 1e3}).to_excel(
        policies, index=False
    )
    pd.DataFrame({"id": ["c"], "kind": "cash", "value": 9.0}).to_excel(assets, index=False)
    book = Portfolio(policies=policies, product=Term(), mortality=0.01)
    run = Run(curve=Curve.flat(0.03), portfolios=[book], assets=assets)

    with pytest.raises(InputError, match="is an input"):
        run.value().save(tmp_path)
    with pytest.raises(InputError, match="is an input"):
        explain_policy(run, "a", xlsx=assets)
