import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from actuarial import Curve, extrapolate_2027, read_curve, smith_wilson
from actuarial.curves.smoothing import last_liquid_forward
from actuarial.solvency import curve_under, rules_named, shocked_curves
from tests.support import sample

OLD, NEW = rules_named("2016"), rules_named("2027")
LIQUID = {15: 0.03043, 20: 0.03133, 25: 0.0315, 30: 0.031431, 40: 0.03106, 50: 0.03031}
WEIGHTS = {20: 0.33, 25: 0.12, 30: 0.48, 40: 0.04, 50: 0.03}


@pytest.mark.parametrize(
    ("year", "basic", "spot", "up", "down"),
    [
        (1, 3.176, 3.176, 5.399, 0.794),
        (10, 3.092, 3.092, 4.391, 2.133),
        (30, 2.730, 2.730, 3.730, 1.973),
        (10, 3.092, 3.282, 4.581, 2.323),
        (1, -0.157, -0.157, 0.843, -0.157),
        (1, -0.157, 0.063, 1.063, 0.063),
    ],
)
def test_2016_shocks_give_eiopas_rates(year, basic, spot, up, down):
    curves = shocked_curves(Curve([spot / 100], basic_spots=[basic / 100]), OLD)

    assert [100 * curve.spot(year) for curve in curves] == pytest.approx([up, down], abs=5e-4)
    for curve in curves:
        assert 100 * (curve.spots - curve.basic_spots) == pytest.approx(spot - basic)


@pytest.mark.parametrize("date", ["2015-12-31", "2022-12-31"])
def test_2016_shocks_match_eiopa_at_every_maturity(date):
    path = sample(f"data/eiopa/eur_{date}.csv")

    up, down = shocked_curves(read_curve(path), OLD)

    assert up.spots == pytest.approx(pd.read_csv(path).up.to_numpy(), abs=5.01e-6)
    assert down.spots == pytest.approx(pd.read_csv(path).down.to_numpy(), abs=5.01e-6)


@pytest.mark.parametrize(
    ("year", "rate", "up", "down"),
    [(1, 2.076, 5.48236, -0.28808), (10, 2.827, 4.7251, 1.0862), (1, -0.6, 1.174, -1.25)],
)
def test_2027_shocks_on_one_rate(year, rate, up, down):
    curves = shocked_curves(Curve.flat(rate / 100), NEW)

    assert [100 * curve.spot(year) for curve in curves] == pytest.approx([up, down], abs=1e-10)


def test_2027_curves_match_eiopas_demonstration():
    base = extrapolate_2027(rates=LIQUID, weights=WEIGHTS, ufr=0.033)
    adjusted = extrapolate_2027(
        rates=LIQUID, weights=WEIGHTS, ufr=0.033, volatility_adjustment=0.0034
    )
    up, down = shocked_curves(base, NEW)
    adjusted_up, _ = shocked_curves(adjusted, NEW)

    assert last_liquid_forward(base.extrapolation) == pytest.approx(0.0318830280, abs=5e-11)
    for curve, ufr, forward, spots in [
        (base, 0.033, 0.0318830280, [3.133, 3.176, 3.235, 3.274]),
        (up, 0.0345, 0.0400808333, [4.796, 4.476, 3.993, 3.667]),
        (down, 0.0315, 0.0099936036, [1.067, 1.325, 2.129, 2.739]),
        (adjusted_up, 0.0345, 0.0412009302, [5.153, 4.736, 4.128, 3.721]),
    ]:
        assert 100 * curve.spot([20, 30, 60, 150]) == pytest.approx(spots, abs=5.01e-4)
        # The first extrapolated year gives away the forward that the curve started from.
        limit, first = np.log1p(ufr), np.log1p(curve.forward(20))
        assert limit + (first - limit) * 0.11 / -np.expm1(-0.11) == pytest.approx(
            forward, abs=5e-11
        )
        assert not curve.notes
    assert adjusted_up.basic_spots == pytest.approx(up.spots, abs=1e-15)


def test_the_2027_floor_is_linear_between_7_and_20_years():
    _, down = shocked_curves(Curve.flat(-0.02), NEW)

    assert down.spot([7, 10, 20]) == pytest.approx([-0.0125, -0.0125 + 0.00357 * 3 / 13, -0.00893])


@given(rate=st.floats(-0.008, 0.1), rules=st.sampled_from([OLD, NEW]))
def test_shocks_go_the_right_way(rate, rules):
    up, down = shocked_curves(Curve.flat(rate), rules)

    assert (up.spots > rate).all()
    assert (down.spots <= rate + 1e-15).all()


def test_without_shocks_a_plain_curve_does_not_move_under_the_2027_method():
    tables = ["interest_up", "interest_down", "interest_up_shift", "interest_down_shift"]
    nil = NEW.overridden(
        {name: dict.fromkeys(getattr(NEW, name), 0) for name in tables} | {"ufr_shock": 0}
    )

    for curve in shocked_curves(Curve.flat(0.01), nil):
        assert curve.spots == pytest.approx(0.01, abs=1e-15)


def test_a_plain_curve_is_kept_in_2027_with_one_note():
    plain = Curve([0.02, 0.025])

    curve = curve_under(plain, NEW)

    assert np.array_equal(curve.spots, plain.spots)
    assert "from year 15 to 20, alpha 0.11" in curve.notes[0]
    assert shocked_curves(curve, NEW)[0].notes == curve.notes
    assert curve_under(plain, OLD) is plain


def test_smith_wilson_is_replaced_in_2027_and_says_so():
    inputs = {"rates": {15: 0.025, 20: 0.024}, "ufr": 0.0345, "volatility_adjustment": 0.002}
    old, new = smith_wilson(**inputs), extrapolate_2027(**inputs)

    curve = curve_under(old, NEW)

    assert curve.spots[19:] == pytest.approx(new.spots[19:], abs=1e-12)
    assert curve.basic_spots[19:] == pytest.approx(new.basic_spots[19:], abs=1e-12)
    assert curve.basic_spots[:20] == pytest.approx(old.basic_spots[:20], abs=1e-15)
    assert "3.45%" in curve.notes[0]
    assert "20 basis points" in curve.notes[0]
    assert curve_under(curve, NEW) is curve
    assert curve_under(old, OLD) is old
    assert "used as given" in curve_under(new, OLD).notes[0]
