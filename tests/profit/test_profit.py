import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from actuarial import Curve, Expenses, InputError, Pricing, ProfitTest, Solve, Solvency
from actuarial.profit.signature import internal_rate, payback
from actuarial_products import Annuity, Endowment, Savings, Term, UnitLinked
from tests.reserving.office import RATE, Income, V, book, run

COSTS = {"expenses": Expenses(initial=80, per_policy=5)}
TERM = book(Term(sum_assured=1000, premium=150), term=2, options=COSTS)


def profit(*portfolios, sections=None, **keys):
    return run(*portfolios, profit_test=ProfitTest(**keys), **sections or {}).value()


def test_two_years_of_term_assurance_by_hand():
    result = profit(TERM, earned_rate=0.05, discount_rate=0.1)

    reserve = 0.9 * (100 * V - 145)
    first, second = 65 * 1.05 - 100 - reserve, (reserve + 0.9 * 145) * 1.05 - 90
    own, pv = result["profit_test"], first / 1.1 + second / 1.1**2
    assert list(own["profit"].values()) == pytest.approx([first, second])
    assert own["margin"] == pytest.approx(pv / (150 + 135 / 1.1))
    assert sum(own["by_source"].values()) == pytest.approx(pv)
    year = result.tables["profit"].iloc[0]
    assert list(year["premium":"reserve_change"]) == pytest.approx([150, -100, -85, 3.25, -reserve])


def test_strain_rate_and_payback_without_reserves():
    own = profit(TERM, reserve="none", earned_rate=0.05, discount_rate=0.1)["profit_test"]

    first, second = 65 * 1.05 - 100, 0.9 * (145 * 1.05 - 100)
    assert (own["strain"], own["irr"]) == pytest.approx((-first, -second / first - 1))
    assert own["payback"] == 2


OFFICE = [
    book(
        Endowment(sum_assured=1000, premium=190, surrender_value=0.2),
        name="late",
        lapse=0.05,
        term=5,
        duration=[0, -1, -2],
        options={"late_entry": True, **COSTS},
    ),
    book(Income(), name="income", term=3),
]


@pytest.mark.parametrize("step", ["year", "month"])
@pytest.mark.parametrize("reserve", ["best_estimate", "net_premium", "none"])
def test_on_the_curve_new_business_is_worth_minus_its_best_estimate_whatever_the_reserve(
    reserve, step
):
    sections = {"curve": Curve([0.01, 0.03, 0.02]), "step": step}

    result = profit(*OFFICE, reserve=reserve, reserve_interest=0.01, sections=sections)

    assert result["profit_test/pv_profit"] == pytest.approx(-result["bel"], rel=1e-11)


def test_best_estimate_reserves_release_profit_only_in_the_year_of_sale():
    late = book(Income(), term=3, duration=-2, options={"late_entry": True})
    old = book(Annuity(payment=9, reversion=0.5), name="old", second_age=30, term=8, duration=2)

    result = profit(late, old)

    sale = -result["portfolios/book/bel"] / V**3
    assert list(result.tables["profit"]["profit"]) == pytest.approx([0, 0, sale, 0, 0, 0], abs=1e-9)
    assert result["profit_test/irr"] is None


def test_an_account_reserve_leaves_the_interest_spread():
    policies = book(Savings(single_premium=1000, rate=0.02), 0.0, term=3)

    found = profit(policies, reserve="account", earned_rate=0.05).tables["profit"]

    assert list(found["profit"]) == pytest.approx(30 * 1.02 ** np.arange(3))


def test_a_products_own_sources_come_by_year():
    policies = book(UnitLinked(charge=0.01), 0.0, term=3, duration=1, equity=1000.0)

    result = profit(policies, reserve="account")

    sources = result.tables["profit_product_sources"].query("source == 'charges'")
    assert list(sources["amount"]) == pytest.approx([10.4, 10.4 * 0.99 * 1.04])
    assert list(result.tables["profit"]["profit"]) == pytest.approx(list(sources["amount"]))


def test_at_six_percent_on_the_curve_the_cost_of_capital_is_the_risk_margin():
    sections = {"solvency": Solvency()}

    late = profit(TERM, solvency_ratio=1.5, sections=sections)
    early = profit(TERM, solvency_ratio=1.5, capital_timing="start")

    cost = 1.5 * late["solvency/risk_margin"]
    assert late["profit_test/pv_cost_of_capital"] == pytest.approx(cost)
    assert early["profit_test/pv_cost_of_capital"] == pytest.approx(cost * (1 + RATE))


def test_policies_in_force_that_look_new_are_warned_of():
    for policies in (
        book(Annuity(payment=1), term=3),
        book(UnitLinked(premium=1), term=3, equity=9),
    ):
        assert any("give their duration" in warning for warning in profit(policies).warnings)
    assert not profit(TERM).warnings


@given(rate=st.floats(-0.5, 3), later=st.lists(st.floats(0.01, 100), min_size=1, max_size=60))
def test_the_internal_rate_is_the_one_that_the_outlay_was_priced_at(rate, later):
    outlay = sum(x / (1 + rate) ** k for k, x in enumerate(later, start=1))

    assert internal_rate(np.array([0, -outlay, *later, 0])) == pytest.approx(rate, abs=1e-7)


@pytest.mark.parametrize("profits", [[1, 2], [-100, 230, -132], [0, 0], [-5]])
def test_there_is_no_internal_rate_where_none_or_several_fit(profits):
    assert internal_rate(np.array(profits, dtype=float)) is None


def test_payback_must_last():
    assert [payback(np.array(x)) for x in ([-1, 2, -2, 3], [1, 1], [-2, 1])] == [4, 1, None]


LEDGER = pd.DataFrame(
    {
        "year": [1, 2],
        "premiums": [1000.0, 0],
        "commissions": [20.0, 0],
        "expenses_new": [30.0, 0],
        "expenses_other": [5.0, 5],
        "claims": [100.0, 900],
        "reserve": [870.0, 0],
        "loss_interest_up": [30.0, -10],
        "loss_interest_down": [-30.0, 30],
        "scr_spread": [40.0, 40],
        "loss_lapse_up": [-5.0, 0],
        "loss_lapse_mass": [20.0, 0],
        "scr_operational": [1.0, 2],
    }
)


def test_a_ledger_by_hand_under_both_conventions():
    usual = profit(ledger=LEDGER, earned_rate=0.05)["profit_test"]
    closing = profit(ledger=LEDGER, earned_rate=0.05, convention="closing_reserve")["profit_test"]

    assert list(usual["profit"].values()) == pytest.approx([945 * 1.05 - 970, 865 * 1.05 - 900])
    assert closing["profit"]["1"] == pytest.approx((945 - 970 + 870 * 0.05) * (1 + RATE / 2))
    rising, falling = np.sqrt(50**2 + 20**2 + 0.5 * 50 * 20), np.sqrt(50**2 + 30 * 40)
    assert list(usual["scr"].values()) == pytest.approx([rising + 1, falling + 2])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"year": [1, 3]}, "should be 2"),
        ({"claims": [-100, -900]}, "positive amounts"),
        ({"expenses_total": [35, 5]}, "sum of the other expenses"),
        ({"scr_sprad": 1}, 'Did you mean "scr_spread"'),
        ({"scr_life": 1}, "both the life charge and its part lapse"),
        ({"reserve": [870, None]}, "empty"),
    ],
)
def test_a_bad_ledger_is_refused(columns, message):
    with pytest.raises(InputError, match=message):
        profit(ledger=LEDGER.assign(**columns))


def test_a_ledgers_unused_column_is_named():
    assert "surrenders" in profit(ledger=LEDGER.assign(surrenders=5)).warnings[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"reserve": "net_premium"}, "reserve_interest"),
        ({"reserve": "account"}, "has no account"),
        ({"reserve": "acount"}, 'Did you mean "account"'),
        ({"ledger": LEDGER, "reserve": "none"}, "is for policies"),
        ({"solve": Solve(margin=0.99)}, "cannot be met: premium from 0 to 3,000 gave margins"),
        ({"solve": Solve(margin=0.1, input="premum")}, 'Did you mean "premium"'),
    ],
)
def test_bad_settings_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        profit(TERM, **keys)


def solved(policies, key, margin=0.2, **keys):
    return profit(policies, solve=Solve(input=key, margin=margin), **keys)["profit_test/solved"]


def test_the_premium_for_a_margin_is_the_cost_over_one_less_the_margin():
    premium = (80 / (1 + 0.9 * V) + 5 + 100 * V) / 0.8
    by_policy = book(Term(), sum_assured=1000, premium=[100, 200], term=2, options=COSTS)
    priced = attrs.evolve(TERM, product=Term(sum_assured=1000, pricing=Pricing(interest=RATE)))

    assert solved(TERM, "premium")["value"] == pytest.approx(premium)
    assert solved(by_policy, "premium")["factor"] == pytest.approx(premium / 150)
    assert solved(priced, "pricing.loading")["value"] == pytest.approx(premium / (100 * V) - 1)


def test_the_charge_for_a_margin_is_that_margin_over_one_year():
    policies = book(UnitLinked(premium=100, charge=0.001), term=1, equity=0.0)
    by_year = attrs.evolve(policies, product=UnitLinked(premium=100, charge=[0.01, 0.005]))

    assert solved(policies, "charge", 0.03, reserve="account")["value"] == pytest.approx(0.03)
    assert solved(by_year, "charge", 0.03, reserve="account")["factor"] == pytest.approx(3)
