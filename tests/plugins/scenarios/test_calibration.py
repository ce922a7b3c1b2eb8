import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from actuarial import Curve, InputError, Scenarios, run_file_section
from actuarial_plugins.scenarios import calibration
from actuarial_plugins.scenarios.gbm import Gbm
from actuarial_plugins.scenarios.heston import Heston
from actuarial_plugins.scenarios.rates import G2pp, HullWhite
from tests.support import sample

CURVE = Curve(np.linspace(-0.005, 0.03, 30))
CALL = {"maturity": [1, 2], "strike": 100}
SWAPTION = {"expiry": [1, 5], "tenor": 5}


@pytest.mark.parametrize(
    "true",
    [HullWhite(a=0.07, sigma=0.009), G2pp(a=0.6, b=0.04, sigma=0.02, eta=0.011, rho=-0.8)],
)
def test_rate_models_recover_the_parameters_behind_their_prices(true):
    quotes = pd.DataFrame(itertools.product([1, 3, 10], [1, 4, 10]), columns=["expiry", "tenor"])
    quotes["price"] = [true.swaption(CURVE, *terms) for terms in quotes.to_numpy()]

    fitted = type(true)(calibrate=quotes).prepare(CURVE)

    assert fitted.swaption(CURVE, 20, 7) == pytest.approx(true.swaption(CURVE, 20, 7), rel=1e-5)
    assert sorted(fitted.factors().speeds) == pytest.approx(sorted(true.factors().speeds), rel=1e-3)


def test_heston_recovers_the_parameters_behind_its_prices():
    true = {"v0": 0.03, "kappa": 1.2, "theta": 0.05, "xi": 0.5, "rho": -0.6}
    terms = list(itertools.product([1, 3, 8], [0.8, 1, 1.2]))
    quotes = pd.DataFrame(
        {"maturity": t, "strike": 50 * m, "rate": 0, "price": 50 * Heston(**true).call(t, m)}
        for t, m in terms
    )
    prepared = Scenarios(indexes={"equity": Heston(calibrate=quotes, spot=50)}).prepare(CURVE)
    found = pickle.loads(pickle.dumps(prepared)).findings()

    figures = found.figures["calibration"]["equity"]
    assert {name: figures[name] for name in true} == pytest.approx(true, rel=1e-4)
    assert len(found.tables["calibration_equity"]) == 9
    assert "calibrate" not in run_file_section(prepared)


def test_puts_with_a_dividend_yield_give_their_volatility():
    discount = float(CURVE.discount(4))
    price = ql.blackFormula(ql.Option.Put, 90, 100 * np.exp(-0.12) / discount, 0.5, discount)
    quotes = pd.DataFrame({"maturity": [4], "strike": 90, "type": "Put", "price": price})
    fitted = Gbm(calibrate=quotes, spot=100, dividend_yield=0.03).prepare(CURVE)
    assert fitted.volatility == pytest.approx(0.25, rel=1e-6)


def test_normal_volatilities_become_bachelier_prices():
    quotes = pd.DataFrame(SWAPTION | {"normal_volatility": 0.007, "strike": [None, 0.02]})
    fit = HullWhite(calibrate=quotes).prepare(CURVE).findings()

    annuity = CURVE.discount(np.arange(6, 11)).sum()
    forward = (CURVE.discount(5) - CURVE.discount(10)) / annuity
    expected = [
        CURVE.discount(np.arange(2, 7)).sum() * 0.007 / np.sqrt(2 * np.pi),
        ql.bachelierBlackFormula(ql.Option.Call, 0.02, forward, 0.007 * 5**0.5, annuity),
    ]
    assert fit.tables["calibration"].market.tolist() == pytest.approx(expected, rel=1e-10)


def test_a_poor_fit_and_contradictory_quotes_are_warned_of():
    quotes = pd.DataFrame(CALL | {"volatility": 0.2, "price": [20, 5]})
    warnings = Gbm(calibrate=quotes, spot=100).prepare(CURVE).findings().warnings
    assert "The prices were used" in warnings[0]
    assert "misses the prices" in warnings[1]


@pytest.mark.parametrize(
    ("model", "columns", "message"),
    [
        (Gbm, CALL | {"volatility": 20}, "20% is 0.2"),
        (Gbm, CALL | {"price": 150}, "no volatility gives 150"),
        (Gbm, CALL | {"price": [8, None]}, "give a price or a volatility"),
        (Gbm, CALL | {"strike": 1, "volatility": 0.2}, "same units"),
        (Heston, CALL | {"volatility": 0.2}, "2 quotes cannot settle 5"),
        (HullWhite, SWAPTION | {"normal_volatility": 70}, "70 basis points is 0.007"),
        (HullWhite, SWAPTION | {"price": 1.5}, "notional of 1"),
        (HullWhite, SWAPTION | {"volatility": 0.3}, 'needs a column "price"'),
    ],
)
def test_bad_quotes_are_refused(model, columns, message):
    keys = {} if model is HullWhite else {"spot": 100}
    with pytest.raises(InputError, match=message):
        model(calibrate=pd.DataFrame(columns), **keys).prepare(CURVE)


def test_a_search_that_runs_out_of_steps_is_an_error(monkeypatch):
    monkeypatch.setattr(calibration, "_EVALUATIONS", 2)
    with pytest.raises(InputError, match="did not converge"):
        HullWhite(calibrate=pd.DataFrame(SWAPTION | {"price": [0.01, 0.02]})).prepare(CURVE)


def test_the_fits_to_2015_quotes_beat_the_published_ones():
    curve = Curve(pd.read_csv(sample("data/eiopa/eur_2015-12-31.csv")).spot)
    calls = sample("data/published/eurostoxx_calls_2015-12-29.csv")
    generator = Scenarios(
        rates=G2pp(calibrate=sample("data/published/eur_swaptions_2015-12-30.csv")),
        indexes={"equity": Heston(calibrate=calls, spot=3314.28)},
    )
    figures = generator.prepare(curve).findings().figures["calibration"]
    assert figures["equity"]["error"] == pytest.approx(178.78, abs=0.01)
    assert figures["rates"]["error"] == pytest.approx(0.03652, abs=1e-5)
