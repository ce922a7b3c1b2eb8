import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from actuarial import Curve
from actuarial.model.bonds import BondFlows

CURVE = Curve([0.03, 0.025, 0.027, 0.028])


def test_a_par_bond_yields_its_coupon_and_has_an_annuity_for_duration():
    bonds = BondFlows.of(nominal=100, coupon=0.04, maturity=[1, 10, 30])

    yields = bonds.yields(100)

    assert yields == pytest.approx(0.04, abs=1e-13)
    annuities = (1 - 1.04 ** -np.array([1, 10, 30])) / 0.04
    assert bonds.modified_durations(yields) == pytest.approx(annuities, rel=1e-12)


def test_yield_and_duration_between_coupons_agree_with_quantlib():
    ql = pytest.importorskip("QuantLib")
    today, days = ql.Date(15, 1, 2024), ql.Thirty360(ql.Thirty360.BondBasis)
    leg = [ql.SimpleCashFlow(5 + 100 * (y == 2031), ql.Date(15, 4, y)) for y in range(2024, 2032)]
    terms = (days, ql.Compounded, ql.Annual)
    rate = ql.CashFlows.yieldRate(leg, 97.0, *terms, False, today, today, 1e-13)
    duration = ql.CashFlows.duration(leg, rate, *terms, ql.Duration.Modified, False, today)

    bond = BondFlows.of(nominal=100, coupon=0.05, maturity=7.25)

    assert bond.yields(97) == pytest.approx(rate, abs=1e-11)
    assert bond.modified_durations(rate) == pytest.approx(duration, rel=1e-11)


@given(coupon=st.floats(0, 0.2), maturity=st.floats(0.01, 150), spread=st.floats(-0.3, 5))
def test_the_spread_is_recovered_from_the_price(coupon, maturity, spread):
    bond = BondFlows.of(nominal=100, coupon=coupon, maturity=maturity)

    assert bond.z_spreads(CURVE, bond.values(CURVE, spread)) == pytest.approx(spread, abs=1e-9)


def test_a_price_no_spread_matches_gives_nan_for_that_bond_alone():
    bonds = BondFlows.of(nominal=100, coupon=0.03, maturity=[2, 2, 2, 2])

    assert np.isnan(bonds.z_spreads(CURVE, [0, 1e-3, 1e5, 100])).tolist() == [1, 1, 1, 0]


def test_rounding_in_a_maturity_adds_no_coupon():
    assert BondFlows.of(nominal=100, coupon=0.05, maturity=3 + 1e-12).amounts.sum() == 115
