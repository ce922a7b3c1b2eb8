"""A run built in Python is held to the same types as a run file."""

import datetime

import numpy as np
import pandas as pd
import pytest

from actuarial import Curve, InputError, Portfolio, Run, Solvency, read_life_table
from actuarial_products import Term

POLICIES = pd.DataFrame({"age": [40, 50], "term": 1, "sum_assured": 1030})


def run(book=(), **keys):
    own = Portfolio(**{"policies": POLICIES, "product": Term(), "mortality": 0.01, **dict(book)})
    return Run(**{"curve": Curve.flat(0.03), "portfolios": [own], **keys})


@pytest.mark.parametrize(
    ("book", "message"),
    [
        ({"mortality": pd.Series([0.01, 0.02], index=[40, 41])}, "Its index would be ignored"),
        ({"mortality": "soa:34068"}, r'mortality .* Table\(table="soa:34068"\)'),
        ({"lapse": True}, "lapse must be .* not True"),
        ({"late_entry": "no"}, 'late_entry must be True or False, not "no"'),
        ({"product": Term}, r"not the class Term. For an instance, write Term\(...\)"),
        ({"product": Term(pricing=0.02)}, "product.pricing must be a Pricing"),
        ({"product": Term(premium=np.array([1.0, 2.0]))}, "go in a column"),
        ({"expenses": 50}, r"Expenses\(per_policy=50\), not 50"),
    ],
)
def test_a_slip_in_a_portfolio_is_named(book, message):
    with pytest.raises(InputError, match=message):
        run(book)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"curve": 0.03}, r"curve must be a Curve such as Curve.flat\(0.03\)"),
        ({"solvency": Solvency(shock_commission="no")}, "solvency.shock_commission must be True"),
        ({"valuation_date": "03/04/2024"}, 'a date such as "2024-12-31"'),
        ({"indexes": {"shares": "equity"}}, r"indexes\['shares'\] must be an Index"),
        ({"portfolios": POLICIES}, "must be a Portfolio"),
    ],
)
def test_a_slip_in_a_run_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        run(**keys)


@pytest.mark.parametrize(
    "date", ["2024-12-31", pd.Timestamp("2024-12-31"), np.datetime64("2024-12-31")]
)
def test_a_date_may_be_text_or_a_timestamp(date):
    found = run(valuation_date=date).valuation_date
    assert (type(found), found) == (datetime.date, datetime.date(2024, 12, 31))


def test_numpy_values_and_a_lone_portfolio_are_taken_as_meant():
    book = run({"mortality": np.array([0.01]), "lapse": np.float32(0)}).portfolios[0]
    result = run(portfolios=book, horizon=np.int64(1)).value(engine="numpy")
    assert result["bel"] == pytest.approx(20)
    assert "bel_by_flow/death" in result
    assert "solvency/scr" not in result


def test_a_named_table_may_be_given_by_its_source():
    table = run(tables={"men": "soa:34068"}).tables["men"].table
    assert table == read_life_table("soa:34068")
