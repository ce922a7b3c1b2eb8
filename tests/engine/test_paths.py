import attrs
import numpy as np
import pytest
from scipy.stats import norm

from actuarial import Curve, Expenses, Index, InputError, Product, Scenarios, Solvency, Step
from actuarial_plugins.scenarios.gbm import Gbm
from actuarial_plugins.scenarios.rates import HullWhite
from actuarial_products import Term, UnitLinked
from tests.support import value

FUND = {"age": 40, "term": 10, "equity": 100.0}
EQUITY = {"equity": Gbm(volatility=0.2)}


def put(spot, strike, rate, years=10, volatility=0.2):
    strike, spread = strike / (1 + rate) ** years, volatility * np.sqrt(years)
    d1 = np.log(spot / strike) / spread + spread / 2
    return strike * norm.cdf(spread - d1) - spot * norm.cdf(-d1)


def test_a_maturity_guarantee_is_a_put_and_each_market_shock_reprices_it():
    keys = {"scenarios": Scenarios(paths=200_000, indexes=EQUITY), "solvency": Solvency()}
    base = put(100, 120, 0.03)

    result = value(UnitLinked(maturity_guarantee=120), FUND, **keys)

    error = 4 * result["bel_standard_error"]
    assert 0 < error < 0.3
    assert result["bel"] == pytest.approx(100 + base, abs=error)
    assert result["tvog"] == pytest.approx(base, abs=error)
    losses = result["solvency/losses"]
    assert losses["equity"] == pytest.approx(put(61, 120, 0.03) - base, abs=error)
    assert losses["interest_up"] == pytest.approx(put(100, 120, 0.03 * 1.42) - base, abs=error)
    assert losses["interest_down"] == pytest.approx(put(100, 120, 0.03 * 0.69) - base, abs=error)


@pytest.mark.parametrize("rates", [None, HullWhite(a=0.05, sigma=0.01)])
def test_on_rescaled_paths_a_single_premium_leaks_nothing(rates):
    product = UnitLinked(charge=0.02, commission=0.01, surrender_fee=2, death_guarantee=110)
    scenarios = Scenarios(paths=200, rates=rates, indexes=EQUITY)
    keys = {"mortality": 0.02, "lapse": 0.1, "expenses": Expenses(per_policy=1, per_claim=2)}

    result = value(product, FUND, scenarios=scenarios, **keys)

    assert result["leakage"] == pytest.approx(0, abs=1e-11)
    assert result["pvfp"] == pytest.approx(100 - result["bel"])


def test_without_rescaling_certain_flows_are_valued_on_the_paths():
    rates = HullWhite(a=0.05, sigma=0.02)
    product, policy = Term(sum_assured=100), {"age": 40, "term": 20}

    rescaled, raw = (
        value(
            product,
            policy,
            mortality=0.1,
            scenarios=Scenarios(paths=400, rates=rates, rescale=flag),
        )
        for flag in (True, False)
    )

    assert rescaled["tvog"] == rescaled["bel_standard_error"] == 0
    assert 0 < abs(raw["tvog"]) < 4 * raw["bel_standard_error"]


def test_an_index_that_the_scenarios_lack_is_refused():
    with pytest.raises(InputError, match='invests in "property", and the scenarios have no'):
        value(UnitLinked(), FUND | {"property": 1}, scenarios=Scenarios(paths=10, indexes=EQUITY))


def test_an_index_asked_for_only_in_later_steps_is_not_taken_as_still():
    @attrs.frozen
    class Late(Product):
        def step(self, time, state, market):
            return Step(maturity=market.growth("equity") if time.step else 0.0)

    with pytest.raises(InputError, match='"equity" in some steps only'):
        value(Late(), FUND)


def test_scenarios_shorter_than_the_policies_are_refused():
    with pytest.raises(InputError, match="cover 5 years, and the policies run for 10"):
        value(UnitLinked(), FUND, scenarios=Scenarios(paths=10, years=5, indexes=EQUITY))


def test_an_index_without_a_class_cannot_escape_the_shocks():
    with pytest.raises(InputError, match='"gold", which has no asset class'):
        value(UnitLinked(), FUND | {"gold": 1}, indexes={"gold": Index()}, solvency=Solvency())


def test_a_bond_fund_is_marked_down_when_rates_rise():
    indexes = {"bonds": Index(asset_class="bond", duration=5)}
    policy = {"age": 40, "term": 1, "bonds": 100}

    result = value(
        UnitLinked(charge=0.02),
        policy,
        curve=Curve.flat(0.03),
        indexes=indexes,
        solvency=Solvency(),
    )

    fall = 100 * (1 - (1.03 / (1 + 0.03 * 1.55)) ** 5)
    assert result["solvency/losses/interest_up"] == pytest.approx(0.02 * fall)
