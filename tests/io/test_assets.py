import datetime

import numpy as np
import pandas as pd
import pytest

from actuarial import Assets, Curve, InputError, read_assets

CURVE = Curve.flat(0.03)
BOND = {
    "id": "b",
    "kind": "bond",
    "issuer": "X",
    "value": 100,
    "nominal": 100,
    "coupon": 0.04,
    "maturity": 5,
    "cqs": None,
}


def read(date=None, **changes):
    return read_assets(pd.DataFrame([BOND | changes]), CURVE, date)


def test_a_file_with_three_agencies(tmp_path):
    (tmp_path / "a.csv").write_text(
        "ID,Kind,Issuer,Value,S&P,Moody's,Fitch,currency\n"
        "1,cash,Bank A,10,AA,Aa3,BBB-,\n2,Cash,BANK  a,20,AAA,Baa1,,usd\n3,equity,C,30,NR,,,\n"
    )

    assets = read_assets(tmp_path / "a.csv", CURVE)

    assert assets.cqs == pytest.approx([1, 3, np.nan], nan_ok=True)
    assert assets.names.tolist() == ["Bank A", "Bank A", "C"]
    assert assets.currencies.tolist() == ["EUR", "USD", "EUR"]
    assert (assets.total, assets.by_kind()["cash"], assets.warnings) == (60, 30, ())


def test_a_bond_keeps_its_spread_when_the_curve_moves():
    value = read().revalued(CURVE, Curve.flat(0.05)).total

    assert value == pytest.approx(4 * (1 - 1.06**-5) / 0.06 + 100 * 1.06**-5, rel=1e-12)


def test_no_assets_are_worth_nothing_on_any_curve():
    assert Assets().revalued(CURVE, Curve.flat(0.05)).total == 0


@pytest.mark.parametrize(
    ("today", "maturity", "years"),
    [
        ("2024-03-31", "2029-03-31", 5),
        ("2024-03-31", "2029-04-01", 5 + 1 / 366),
        ("2024-03-31", "2029-03-30", 4 + 364 / 365),
        ("2025-02-28", "2028-02-29", 3),
        ("2024-12-31", "2025-07-01", 182 / 365),
    ],
)
def test_dates_become_coupon_years(today, maturity, years):
    assets = read(datetime.date.fromisoformat(today), maturity=maturity)

    assert assets.maturities == pytest.approx([years], abs=1e-12)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"kind": "bnod"}, 'column "kind".*Did you mean "bond"'),
        ({"sp": "AAB"}, 'column "sp".*"AAB" is not a long-term rating'),
        ({"sp": "A-1"}, "not a long-term rating"),
        ({"cqs": 7}, "between 0 and 6"),
        ({"cqs": 1, "fitch": "BBB"}, "step 1, but the row's ratings give 3"),
        ({"rating": "AA", "fitch": "BBB"}, "step 1, but the row's ratings give 3"),
        ({"value": 0}, "no credible spread"),
        ({"value": 1000}, "no credible spread"),
        ({"nominal": 1e6}, "no credible spread"),
        ({"nominal": 0}, "no credible spread"),
        ({"value": -1}, "0 or more"),
        ({"nominal": None}, 'column "nominal".*empty'),
        ({"coupon": 4}, "4% is 0.04"),
        ({"maturity": 0}, "has matured"),
        ({"maturity": "2030-01-01"}, "set valuation_date"),
        ({"currency": "euro"}, "three letters"),
        ({"strategic": 1}, "this is for equity"),
        ({"government": 1, "covered": 1}, "marked government too"),
    ],
)
def test_bad_holdings_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        read(**changes)


def test_a_repeated_id_is_refused():
    with pytest.raises(InputError, match="earlier row"):
        read_assets(pd.DataFrame([BOND, BOND]), CURVE)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"issuer": None}, "no issuer"),
        ({"currency": "USD"}, "local curve"),
        ({"value": 30}, "spread outside"),
        ({"goverment": 1}, '"goverment" is not used'),
    ],
)
def test_doubtful_holdings_get_one_warning(changes, message):
    (warning,) = read(**changes).warnings

    assert message in warning


def test_a_file_without_ratings_gets_a_warning():
    (warning,) = read_assets(pd.DataFrame([BOND]).drop(columns="cqs"), CURVE).warnings

    assert "count as unrated" in warning
