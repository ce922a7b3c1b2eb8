"""Closed forms against QuantLib, and paths against the closed forms."""

import itertools

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from actuarial import Curve, Grid, Scenarios, validate_scenarios
from actuarial.scenarios.draws import Draws, Streams
from actuarial_plugins.scenarios.bond_fund import BondFund
from actuarial_plugins.scenarios.gbm import Gbm
from actuarial_plugins.scenarios.heston import Heston
from actuarial_plugins.scenarios.rates import G2pp, HullWhite

CURVE = Curve(np.linspace(-0.01, 0.03, 40))
TODAY = ql.Date(15, 1, 2020)
DAYS = ql.SimpleDayCounter()
G2 = {"a": 0.499019, "sigma": 0.028109, "b": 0.056903, "eta": 0.013509, "rho": -0.954405}
HESTONS = [
    {"v0": 0.04334, "kappa": 0.5, "theta": 0.06, "xi": 0.9, "rho": -0.7},  # breaks Feller
    {"v0": 0.08, "kappa": 5.0, "theta": 0.042, "xi": 0.43, "rho": -1.0},
    {"v0": 0.04334, "kappa": 0.03948, "theta": 0.45078, "xi": 0.52852, "rho": -0.25788},
    {"v0": 0.02, "kappa": 2.0, "theta": 0.03, "xi": 0.3, "rho": 0.6},
]


def day(years):
    return TODAY + ql.Period(round(12 * years), ql.Months)


@pytest.fixture
def curve():
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = TODAY
        years = np.arange(41)
        nodes = ql.DiscountCurve([day(t) for t in years], CURVE.discount(years).tolist(), DAYS)
        yield ql.YieldTermStructureHandle(nodes)


def quantlib_swaption(curve, engine, expiry, tenor, strike):
    year, calendar = ql.Period(1, ql.Years), ql.NullCalendar()
    rate = ql.IborIndex("", year, 0, ql.EURCurrency(), calendar, ql.Unadjusted, False, DAYS, curve)
    dates = ql.MakeSchedule(day(expiry), day(expiry + tenor), year, calendar=calendar)
    swap = ql.VanillaSwap(ql.Swap.Payer, 1.0, dates, strike, DAYS, dates, rate, 0.0, DAYS)
    swap.setPricingEngine(ql.DiscountingSwapEngine(curve))
    swaption = ql.Swaption(swap, ql.EuropeanExercise(day(expiry)))
    swaption.setPricingEngine(engine)
    return swaption.NPV()


def zero_bond(model, *state):
    """After 3.5 years, of 20 years, as the paths price it when their factors stand at `state`."""
    streams = Streams(seed=1, batch=0, steps=7, width=1)
    draws = Draws(
        paths=1, antithetic=False, streams=streams, name="r", loadings={"r": 1.0}, substeps=1
    )
    rates = model.simulate(CURVE, Grid(steps=7, steps_per_year=2), draws)
    return rates.bond.price(7, 20, np.array(state)[:, None])[0]


def test_zero_bonds_match_quantlib(curve):
    one, two = HullWhite(a=0.05, sigma=0.012), G2pp(**G2)
    # QuantLib's Hull-White state is the short rate: the factor plus the forward plus convexity.
    short = 0.01 + np.log1p(CURVE.forward(3)) + (0.012 / 0.05 * np.expm1(-0.05 * 3.5)) ** 2 / 2

    expected = ql.HullWhite(curve, 0.05, 0.012).discountBond(3.5, 23.5, float(short))
    assert zero_bond(one, 0.01) == pytest.approx(expected, rel=1e-9)
    expected = ql.G2(curve, *G2.values()).discountBond(3.5, 23.5, [0.01, -0.02])
    assert zero_bond(two, 0.01, -0.02) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("terms", [(1, 1, -0.008), (2, 5, -0.002), (5, 10, 0.02), (10, 25, 0.04)])
def test_swaptions_match_quantlib(curve, terms):
    engine = ql.JamshidianSwaptionEngine(ql.HullWhite(curve, 0.05, 0.012))
    expected = quantlib_swaption(curve, engine, *terms)
    assert HullWhite(a=0.05, sigma=0.012).swaption(CURVE, *terms) == pytest.approx(
        expected, abs=1e-7
    )
    engine = ql.G2SwaptionEngine(ql.G2(curve, *G2.values()), 8, 400)
    expected = quantlib_swaption(curve, engine, *terms)
    assert G2pp(**G2).swaption(CURVE, *terms) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("speed", [0, 1e-7, 0.3])
def test_two_opposed_factors_of_one_speed_are_hull_white(speed):
    two = G2pp(a=speed, b=speed, sigma=0.02, eta=0.012, rho=-1)
    expected = HullWhite(a=speed, sigma=0.008).swaption(CURVE, 5, 10)
    assert two.swaption(CURVE, 5, 10) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("parameters", HESTONS)
def test_heston_calls_match_quantlib(curve, parameters):
    zero = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, 0.0, DAYS))
    spot = ql.QuoteHandle(ql.SimpleQuote(1.0))
    inside = parameters | {"rho": max(parameters["rho"], -1 + 1e-9)}
    model = ql.HestonModel(ql.HestonProcess(curve, zero, spot, *inside.values()))
    engine = ql.AnalyticHestonEngine(model, 1e-10, 100_000)
    for years, moneyness in itertools.product([0.25, 1, 10, 30], [0.6, 1, 1.2]):
        payoff = ql.PlainVanillaPayoff(ql.Option.Call, moneyness / float(CURVE.discount(years)))
        option = ql.VanillaOption(payoff, ql.EuropeanExercise(day(years)))
        option.setPricingEngine(engine)
        assert Heston(**parameters).call(years, moneyness) == pytest.approx(option.NPV(), abs=1e-7)


@given(st.floats(0.02, 0.8), st.floats(0.1, 30), st.floats(0.5, 2))
def test_gbm_and_heston_with_a_still_variance_are_black_scholes(volatility, years, moneyness):
    expected = ql.blackFormula(ql.Option.Call, moneyness, 1.0, volatility * years**0.5)
    still = Heston(v0=volatility**2, theta=volatility**2, kappa=1, xi=0, rho=-0.5)
    assert Gbm(volatility=volatility).call(years, moneyness) == pytest.approx(expected, abs=1e-12)
    assert still.call(years, moneyness) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    "parameters",
    [
        *HESTONS,
        {"v0": 0.04, "kappa": 0, "theta": 0, "xi": 0.5, "rho": -0.5},
        {"v0": 0, "kappa": 1, "theta": 0.04, "xi": 0, "rho": -1},
    ],
)
def test_heston_paths_reprice_its_calls(parameters):
    generator = Scenarios(paths=40_000, indexes={"equity": Heston(**parameters)})
    figures = validate_scenarios(generator, CURVE, Grid(steps=5, steps_per_year=1)).figures
    assert figures["repricing"]["equity"]["worst_z"] < 4
    assert figures["martingale"]["equity"]["worst_z"] < 4


@pytest.mark.parametrize(
    "model",
    [HullWhite(a=0, sigma=0.01), HullWhite(a=3, sigma=0.05), G2pp(**G2 | {"rho": -1})],
)
@pytest.mark.parametrize("antithetic", [True, False])
def test_yearly_rate_paths_reprice_bonds_and_swaptions(model, antithetic):
    indexes = {"bonds": BondFund(duration=7)}
    generator = Scenarios(paths=20_000, rates=model, indexes=indexes, antithetic=antithetic)
    found = validate_scenarios(generator, CURVE, Grid(steps=10, steps_per_year=1))
    assert not found.warnings
    assert found.tables["swaptions"].z.notna().all()


def test_a_correlated_put_under_hull_white_has_blacks_price_without_step_bias():
    a, sigma, volatility, rho, years = 0.8, 0.08, 0.1, 0.7, 2
    b, b2 = (-np.expm1(-speed * years) / speed for speed in (a, 2 * a))
    variance = volatility**2 * years + (sigma / a) ** 2 * (years - 2 * b + b2)
    variance += 2 * rho * volatility * sigma / a * (years - b)
    generator = Scenarios(
        paths=200_000,
        rates=HullWhite(a=a, sigma=sigma),
        indexes={"equity": Gbm(volatility=volatility)},
        correlation={"equity/rates": rho},
    )
    grid, strike = Grid(steps=years, steps_per_year=1), 1 / CURVE.discount(years)
    batches = (generator.simulate(CURVE, grid, n) for n in range(len(generator.batch_sizes())))
    puts = [(p.deflator * np.maximum(strike - p.indexes["equity"], 0))[-1].mean() for p in batches]

    exact = ql.blackFormula(ql.Option.Put, 1.0, 1.0, variance**0.5)
    assert abs(np.mean(puts) - exact) < 4 * np.std(puts, ddof=1) / len(puts) ** 0.5


@pytest.mark.parametrize("rebalance", [None, 0.25, 1.5, 5])
def test_a_bond_fund_earns_the_forwards_when_rates_are_certain(rebalance):
    grid, fund = Grid(steps=12, steps_per_year=1), BondFund(duration=5, rebalance=rebalance)
    levels = Scenarios(paths=2, indexes={"bonds": fund}).simulate(CURVE, grid, 0).indexes["bonds"]
    assert levels[:, 0] == pytest.approx(1 / CURVE.discount(grid.times), rel=1e-12)


def test_a_bond_fund_has_the_volatility_of_its_bond():
    a, sigma, grid = 0.1, 0.01, Grid(steps=1, steps_per_year=1)
    fund = BondFund(duration=5, rebalance=0.25)
    generator = Scenarios(paths=8000, rates=HullWhite(a=a, sigma=sigma), indexes={"bonds": fund})
    paths = generator.simulate(CURVE, grid, 0)

    excess = np.log(paths.indexes["bonds"][1] * paths.deflator[1])
    assert excess.std() == pytest.approx(-sigma * np.expm1(-a * 4.875) / a, rel=0.04)
