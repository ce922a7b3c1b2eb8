import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from actuarial import InputError
from actuarial import solvency as s
from actuarial.solvency.tables import LIFE_RISKS, MARKET_RISKS

OLD, NEW = s.rules_named("2016"), s.rules_named("2027")


def close(value):
    return pytest.approx(value, abs=5e-7)


@pytest.mark.parametrize(
    ("cqs", "duration", "percent"),
    [
        (2, 7.5, 8.75),
        (3, 0.4, 2.5),
        (1, 12, 9.5),
        (None, 17, 31.9),
        (4, 20, 46.5),
        (4, 22, 47.6),
        (5, 100, 100),
    ],
)
def test_spread_shocks(cqs, duration, percent):
    assert 100 * s.spread_shock(cqs, duration) == pytest.approx(percent)


def test_special_issuers_use_their_own_rows():
    treatments = ["government", "covered", "covered"] + ["other_government"] * 4
    cqs, durations = [6, 1, 2, 1, 2, 6, None], [12, 12, 12, 12, 12, 22, 12]

    shocks = s.spread_shock(cqs, durations, treatment=treatments)

    assert 100 * shocks == pytest.approx([0, 8, 11.5, 0, 9.4, 47.5, 25.9])
    assert s.spread_risk([100, 200], [2, 3], [7.5, 0.4]) == pytest.approx(13.75)


def test_concentration():
    charge = s.concentration_risk(
        [60, 30, 10, 150, 20],
        [2, 2, 3, None, None],
        names=["a", "b", "b", "building", "c"],
        treatments=["ordinary"] * 3 + ["property", "ordinary"],
        total_assets=1000,
    )

    assert charge == close(11.600647)


@given(st.lists(st.floats(0.01, 1e9), min_size=1, max_size=9))
def test_rounding_noise_does_not_worsen_a_names_step(values):
    assert s.concentration_risk(values, 3, names="a") == pytest.approx(0.27 * 0.985 * sum(values))


def test_concentration_of_other_governments_and_unrated_banks():
    assert s.concentration_risk(100, 3, treatments="other_government") == close(0.21 * 98.5)
    both = ["ordinary", "unrated_bank"]  # the mean step is 2.91; as plain unrated it is 3.5
    assert s.concentration_risk([50, 50], [2, None], names="a", treatments=both) == close(
        0.27 * 98.5
    )


def test_default():
    type1 = s.default_type1([1000, 500, 400], [s.default_probability(cqs) for cqs in (2, 2, 3)])
    type2 = s.default_type2(receivables=200, overdue_receivables=10)

    assert (type1, type2) == close((120.143424, 39))
    assert s.default_risk(type1=type1, type2=type2) == close(151.604198)


@pytest.mark.parametrize(("cqs", "charge"), [(2, 67.065267), (4, 544.426304), (5, 1000)])
def test_default_of_one_bank(cqs, charge):
    assert s.default_type1(1000, s.default_probability(cqs)) == close(charge)


def test_a_counterparty_that_cannot_default_costs_nothing():
    assert s.default_type1([500, 500], 0) == 0
    assert s.default_type1([500, 1000], [0, 0.0005]) == close(67.065267)


def test_unrated_counterparties():
    ratios = [s.default_probability(solvency_ratio=ratio) for ratio in (0.5, 1.375, 3)]

    assert ratios == pytest.approx([0.042, 0.0015, 0.0001])
    assert (s.default_probability(bank=True), s.default_probability()) == (0.005, 0.042)


def test_a_reinsurers_loss_given_default():
    terms = {"name": "Re", "recoverables": 100, "risk_mitigation": 40, "collateral_factor": 0.5}

    assert s.Reinsurer(**terms, collateral=30).loss_given_default() == 45
    assert s.Reinsurer(**terms, pledged=True).loss_given_default() == 108
    assert s.Reinsurer(**terms, collateral=300).loss_given_default() == 0


@pytest.mark.parametrize(
    ("ratings", "step"),
    [
        (["AA", "AA", "BBB"], 1),
        (["Aaa", "A-"], 2),
        (["Ba1", None, "NR"], 4),
        (["Ca"], 6),
        ([""], None),
    ],
)
def test_the_second_best_rating_counts(ratings, step):
    assert s.credit_quality_step(*ratings) == step


def test_operational_risk_is_capped_before_unit_linked_expenses():
    charge = s.operational_risk(
        bscr=[200, 100],
        premiums=1000,
        unit_linked_premiums=300,
        previous_premiums=500,
        previous_unit_linked_premiums=200,
        best_estimate=9000,
        unit_linked_best_estimate=2000,
        unit_linked_expenses=20,
    )

    assert (charge.premium_charge, charge.provision_charge) == close((41.6, 31.5))
    assert charge.total == close([46.6, 35])


@pytest.mark.parametrize(("scr", "mcr"), [(100, 34.2), (60, 27), (160, 40), (8, 4)])
def test_mcr(scr, mcr):
    provisions = {"guaranteed": 800, "discretionary": 100, "unit_linked": 300, "other": 200}

    found = s.minimum_capital(scr=scr, **provisions, capital_at_risk=5000, absolute_floor=4)

    assert (found.linear, found.total) == close((34.2, mcr))


def test_negative_provisions_do_not_lower_the_mcr():
    assert s.minimum_capital(scr=0, other=-500, capital_at_risk=1000).linear == close(0.7)


@pytest.mark.parametrize(
    ("index", "rules", "adjustment", "charge"),
    [(112, OLD, 0.02, 66.693028), (140, OLD, 0.10, 78.004872), (140, NEW, 0.13, 82.246945)],
)
def test_equity(index, rules, adjustment, charge):
    found = s.symmetric_adjustment(index=index, average=100, rules=rules)
    terms = {"symmetric_adjustment": found, "rules": rules}
    type1 = 100 * s.equity_shock("equity", **terms)
    type1 += 20 * s.equity_shock("equity", treatment="strategic", **terms)

    assert found == close(adjustment)
    assert s.equity_risk(type1=type1, type2=50 * s.equity_shock("equity_type2", **terms)) == close(
        charge
    )


def test_currencies_add_up_whichever_way_they_hurt():
    assert s.currency_risk({"USD": 100, "GBP": -40, "DKK": 1000, "EUR": 999}) == close(38.9)
    assert s.currency_risk({"EUR": 1000, "USD": 4}, local="DKK") == close(4.9)


def test_matrices():
    market = dict(zip(MARKET_RISKS, [40, 60, 20, 50, 10, 15], strict=True))
    life = dict(zip(LIFE_RISKS, [10, 20, 0, 15, 0, 40, 5], strict=True))

    assert s.aggregate(market, OLD.market_correlations_up) == close(130.384048)
    assert s.aggregate(market, OLD.market_correlations_down) == close(148.996644)
    assert s.aggregate(market, NEW.market_correlations_down) == close(145.602198)
    assert s.aggregate(life, OLD.life_correlations) == close(60.311690)


def test_from_the_modules_to_the_ratio():
    bscr = s.basic_scr({"market": 150, "default": 20, "life": 60})
    provisions = s.adjustment_for_provisions(bscr=bscr, net_bscr=140, fdb=30)
    loss = bscr + provisions + 10
    scr = loss + s.adjustment_for_taxes(loss=loss, tax_rate=0.25, justified_tax_asset=1000)

    assert (bscr, provisions, scr) == close((181.934054, -30, 121.450540))
    assert s.eligible_own_funds(scr=scr, mcr=40, tier1=250).scr_ratio == pytest.approx(
        2.0585, abs=5e-5
    )


def test_the_adjustments_are_limited_and_never_positive():
    assert s.adjustment_for_provisions(bscr=100, net_bscr=120, fdb=30) == 0
    assert s.adjustment_for_taxes(loss=100, tax_rate=0.25, deferred_tax_liability=7) == -7
    assert s.basic_scr({}, intangibles=10) == 8


def test_tier_limits():
    funds = s.eligible_own_funds(scr=100, mcr=40, tier1=80, restricted_tier1=30, tier2=32, tier3=20)

    assert (funds.available, funds.tier1, funds.tier2, funds.tier3) == close((162, 100, 42, 8))
    assert (funds.scr_ratio, funds.mcr_ratio) == close((1.5, 2.7))
    assert s.eligible_own_funds(scr=100, mcr=40, tier1=-8, restricted_tier1=4).tier1 == -8
    assert s.eligible_own_funds(scr=100, mcr=40, tier1=0, tier3=40).tier3 == 15
    assert s.eligible_own_funds(scr=0, mcr=0, tier1=1).scr_ratio is None
    assert s.eligible_own_funds(scr=5e-12, mcr=0, tier1=-1e6).scr_ratio is None


def test_the_2027_adjustment_holds_the_sensitivity_ratio_to_1():
    assert s.volatility_adjustment_2027(spread=0.004, sensitivity_ratio=1.3, rules=NEW) == close(
        0.0034
    )


def test_aggregation_broadcasts_and_takes_a_matrix():
    matrix = pd.DataFrame(np.eye(2), index=["a", "b"], columns=["a", "b"])

    assert s.aggregate({"a": [3, 0], "b": 4}, matrix) == pytest.approx([5, 4])
    assert s.euler({"a": [3, 0], "b": [4, 0]}, matrix)["a"] == pytest.approx([1.8, 0])


@given(st.lists(st.floats(1, 100), min_size=7, max_size=7))
def test_euler_shares_are_slopes_and_add_up(values):
    charges, matrix = dict(zip(LIFE_RISKS, values, strict=True)), OLD.life_correlations
    total, shares = s.aggregate(charges, matrix), s.euler(charges, matrix)

    nudged = s.aggregate(charges | {"lapse": charges["lapse"] * (1 + 1e-7)}, matrix)

    assert sum(shares.values()) == pytest.approx(total)
    assert shares["lapse"] == pytest.approx((nudged - total) / 1e-7, abs=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: s.aggregate({}, {"a/b": 0.9, "b/c": 0.9, "a/c": -0.9}), "cannot all hold"),
        (lambda: s.aggregate({}, {"a/b": 1.5}), "between -1 and 1"),
        (lambda: s.aggregate({}, {"a/b": math.nan}), "between -1 and 1"),
        (lambda: s.aggregate({}, {"a/b": 0.5, "b/a": 0.2}), "symmetric"),
        (lambda: s.aggregate({}, {"a/a": 0.5}), "with itself"),
        (lambda: s.aggregate({}, {"a-b": 0.5}), "two risks"),
        (lambda: s.aggregate({"laps": 1}, OLD.life_correlations), 'Did you mean "lapse"'),
        (lambda: s.aggregate({"lapse": -1}, OLD.life_correlations), "0 or more"),
        (lambda: s.aggregate({"lapse": math.nan}, OLD.life_correlations), "not nan"),
        (lambda: s.spread_shock(7, 5), "from 0 to 6"),
        (lambda: s.spread_shock(1, 5, treatment="coverd"), "covered"),
        (lambda: s.concentration_risk([10], 1, total_assets=5), "total_assets"),
        (lambda: s.equity_shock("equity", symmetric_adjustment=5.25, rules=OLD), "between"),
        (lambda: s.credit_quality_step("AAA+"), "not a long-term rating"),
        (lambda: s.default_type2(defaulted_loans=1), "list them as bonds"),
        (lambda: s.Reinsurer(name="a", recoverables=1, collateral=1), "collateral_factor"),
        (
            lambda: s.operational_risk(bscr=1, premiums=1, unit_linked_premiums=2, best_estimate=0),
            "includes the unit-linked",
        ),
    ],
)
def test_unusable_inputs_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
