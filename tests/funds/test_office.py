"""A fund's policies in the rest of the office: on held rates, under shocks, and rolled forward."""

import datetime

import attrs
import numpy as np
import pandas as pd
import pytest

from actuarial import (
    Portfolio,
    ProfitTest,
    RateShock,
    Reserves,
    Sensitivity,
    Shock,
    Solvency,
    analyse_change,
    explain_fund,
    explain_policy,
    verify,
)
from actuarial_plugins.funds import Smoothed
from actuarial_products import Term
from tests.funds.made_up import CURVE, fund_run, holdings, on_paths, policies
from tests.support import numbers

EXACT = {"rel": 1e-10, "abs": 1e-5}
TERM = Portfolio(
    name="term",
    policies=pd.DataFrame({"id": ["T"], "count": 500, "age": 50, "term": 10, "sum_assured": 1e5}),
    product=Term(premium=900),
    mortality=0.005,
)


@pytest.fixture(scope="module")
def office():
    return fund_run(others=[TERM], scenarios=on_paths(16)).office(engine="numpy")


def total_assets(office):
    return office.assets.total + sum(fund.assets.total for fund in office.funds.values())


def test_every_view_of_the_policies_adds_up_to_the_fund(office):
    fund, term = office.valuation().funds["general"], office.best_estimate("portfolio")["term"]
    central = office.valuation().central_funds["general"].bel
    flows = office.cash_flows(deflated=True).query("portfolio == 'savings'")

    assert office.best_estimate() - term == pytest.approx(fund.bel, **EXACT)
    assert flows["net"].sum() == pytest.approx(fund.bel, **EXACT)
    assert office.path_values().mean() - term == pytest.approx(fund.bel, rel=1e-10)
    assert office.future_values()["savings"].bel[0] == pytest.approx(central, **EXACT)
    assert office.convolve().mean - term == pytest.approx(central, rel=1e-9)
    sample = office.simulate(1600)
    assert sample.mean - term == pytest.approx(fund.bel, rel=0.02)


def test_some_rows_keep_the_rates_of_the_whole_fund(office):
    chosen = np.array([False, True, False, True, False])
    some = office.only({"savings": chosen})

    whole = office.valuation().portfolios["savings"].bel
    assert some.valuation().portfolios["savings"].bel == pytest.approx(whole[chosen], **EXACT)
    later, first = some.stressed(mortality=3), office.stressed(mortality=3)
    stressed = first.valuation().portfolios["savings"].bel[chosen]
    assert later.valuation().portfolios["savings"].bel == pytest.approx(stressed, **EXACT)


def test_a_sensitivity_reruns_the_fund_on_moved_assets():
    rows = policies()
    assets = holdings(1.1 * (rows["count"] @ rows["capital"]))
    sensitivities = [
        Sensitivity(name="crash", equity=-0.3),
        Sensitivity(name="mean", set={"fund.general.crediting.participation": 0.5}),
        Sensitivity(name="wider", spread=0.01),
    ]
    result = fund_run(rows, assets, sensitivities=sensitivities).value(engine="numpy")

    fallen = assets.assign(
        value=assets["value"] * (1 - 0.3 * assets["kind"].str.contains("equity"))
    )
    mean = {"crediting": Smoothed(participation=0.5)}
    for name, run in {
        "crash": fund_run(rows, fallen),
        "mean": fund_run(rows, assets, mean),
    }.items():
        expected = run.value(engine="numpy")
        for figure in ("bel", "assets", "funds/general/pvfp"):
            assert result[f"sensitivities/{name}/{figure}"] == pytest.approx(expected[figure])
    assert result["sensitivities/wider/assets"] < result["assets"]
    assert result["sensitivities/wider/fdb"] < result["fdb"]


def test_each_shock_costs_what_a_run_on_shocked_files_loses():
    rows = policies().assign(guaranteed_rate=[0, 0.05, 0, 0.06, 0])
    assets = holdings(1.1 * (rows["count"] @ rows["capital"]))
    keys = {"scenarios": on_paths(16), "solvency": Solvency(modules=["property", "lapse"])}
    result = fund_run(rows, assets, {"reserve": 0.0}, **keys).value(engine="numpy")

    def losses(rows, assets, paid=0.0):
        run = fund_run(rows, assets, {"reserve": 0.0}, scenarios=keys["scenarios"])
        after = run.value(engine="numpy")
        net = result["assets"] - result["bel"] - (after["assets"] - after["bel"] - paid)
        return net + result["fdb"] - after["fdb"], net

    fallen = assets.assign(value=assets["value"] * (1 - 0.25 * (assets["kind"] == "property")))
    gross, net = losses(rows, fallen)
    assert result["solvency/market/property"] == pytest.approx(gross, **EXACT)
    assert result["solvency/net/market/property"] == pytest.approx(net, **EXACT)
    assert 0 < net < gross

    costs = 0.4 * rows["count"] @ (rows["capital"] + 70)
    _, net = losses(rows.assign(count=0.6 * rows["count"]), assets, costs)
    assert result["solvency/losses/lapse_mass"] == pytest.approx(net, **EXACT)
    assert result.policies["loss_lapse_mass"].sum() == pytest.approx(net, **EXACT)

    cost = result.policies["bel"] < rows["count"] * (rows["capital"] + 70)
    assert 0 < cost.sum() < len(rows)
    leaving = 0.4 * rows["count"] * cost
    costs = leaving @ (rows["capital"] + 70)
    gross, net = losses(rows.assign(count=rows["count"] - leaving), assets, costs)
    assert result["solvency/life/lapse"] == pytest.approx(gross, **EXACT)
    assert result["solvency/net/life/lapse"] == pytest.approx(net, **EXACT)


@pytest.mark.parametrize(
    "shock",
    [
        Shock(curve=CURVE.shifted(-0.01)),
        Shock(rates={"lapse": RateShock(factor=1.5)}, only_where_it_hurts=True),
        Shock(flows={"expense": 1.1}, expense_inflation=0.01),
        Shock(surrender=True, only_where_it_hurts=True),
    ],
)
def test_a_stressed_office_loses_what_the_shock_costs(shock):
    office = fund_run(scenarios=on_paths(16)).office(engine="numpy")
    after = office.stressed(shock)

    loss = office.valuation({"shock": shock}).portfolios["savings"].losses["shock"]
    fall = total_assets(office) - total_assets(after)
    rise = after.best_estimate() - office.best_estimate()
    assert loss.counted(net=True) == pytest.approx(rise + fall * shock.surrender, **EXACT)


def test_the_standard_formula_is_the_same_in_months():
    rows = policies(3, 3)
    yearly, monthly = (
        numbers(fund_run(rows, step=step, solvency=Solvency()).value(engine="numpy"))
        for step in ("year", "month")
    )

    assert monthly == pytest.approx(yearly, rel=1e-9, abs=1e-5)


@pytest.mark.parametrize("step", ["year", "month"])
def test_rolling_as_expected_changes_no_value(step):
    office = fund_run(step=step).office(engine="numpy")
    fund = office.valuation().funds["general"]

    later = office.rolled(2)

    rolled, terms = later.valuation().funds["general"], later.funds["general"].terms
    assert rolled.bel == pytest.approx(office.future_values()["savings"].bel[2], **EXACT)
    for name, by_year in fund.by_year.items():
        assert rolled.by_year[name] == pytest.approx(by_year[2:], rel=1e-9)
    assert (terms.reserve, terms.last_declared) == pytest.approx(
        (fund.by_year["reserve"][1], fund.by_year["declared"][1])
    )
    surplus = (total_assets(later) - rolled.bel) * CURVE.discount(2)
    assert surplus == pytest.approx(fund.pvfp, **EXACT)
    again = office.rolled(1).rolled(1)
    assert again.best_estimate() == pytest.approx(rolled.bel, **EXACT)
    assert again.assets.total == pytest.approx(later.assets.total, **EXACT)


def test_a_fund_that_has_wound_up_leaves_its_profit_in_the_cash_account():
    office = fund_run(others=[TERM]).office(engine="numpy")
    alone = attrs.evolve(fund_run(), funds=(), portfolios=[TERM]).office(engine="numpy")

    later = office.rolled(9)

    assert not later.funds
    kept = (later.assets.total - alone.rolled(9).assets.total) * CURVE.discount(9)
    assert kept == pytest.approx(office.valuation().funds["general"].pvfp, **EXACT)


def test_a_given_return_moves_the_funds_equity():
    office = fund_run().office(engine="numpy")
    held = explain_fund(fund_run(), "general")["equity"][0]

    expected, crash = office.rolled(1), office.rolled(1, returns={"equity": -0.3})

    def equity(office):
        assets = office.funds["general"].assets
        return assets.values[~assets.of_kind("bond", "cash")].sum()

    assert equity(expected) == pytest.approx(held)
    assert equity(crash) == pytest.approx(held * 0.7 * CURVE.discount(1))
    assert crash.funds["general"].terms.reserve <= expected.funds["general"].terms.reserve


@pytest.mark.parametrize("step", ["year", "month"])
def test_buyers_pay_into_the_fund(step):
    office = fund_run(step=step).office(engine="numpy").rolled(1)
    sales = pd.DataFrame([{"id": "N", "count": 10, "age": 40, "term": 9, "capital": 5e4}])

    sold = office.selling({"savings": sales})

    assert sold.funds["general"].assets.total == pytest.approx(
        office.funds["general"].assets.total + 5e5
    )
    assert sold.assets.total == office.assets.total
    assert len(sold.valuation().funds["general"].by_year["declared"]) == 9
    assert sold.valuation().funds["general"].leakage == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("step", ["year", "month"])
def test_a_policy_is_explained_on_held_rates(step):
    run = fund_run(step=step)
    office = run.office(engine="numpy")
    up = Solvency().needs(office).shocks["interest_up"]

    for shock, seen in ((None, office), ("interest_up", office.stressed(curve=up.curve))):
        bel = explain_policy(run, "P0", shock=shock).attrs["figures"]["bel"]
        assert bel == pytest.approx(seen.best_estimate("id")["P0"], **EXACT)


def test_the_other_analyses_run_and_a_saved_result_verifies(tmp_path):
    methods = ["deterministic", "exact", "net_premium", "solvency_ii"]
    run = fund_run(
        policies(3, 3),
        solvency=Solvency(modules=["equity", "mortality"]),
        reserves=Reserves(methods=methods, interest=0.02),
        profit_test=ProfitTest(),
    )

    result = run.value(engine="numpy")
    result.save(tmp_path / "result")

    for method in ("deterministic", "exact"):
        assert result[f"reserves/{method}/value"] == pytest.approx(result["bel"], rel=1e-9)
    assert "How the assets of general divide" in (tmp_path / "result/report.html").read_text(
        "utf-8"
    )
    assert verify(tmp_path / "result", run) == []


def test_the_change_in_a_fund_has_its_own_cause():
    dates = {
        "valuation_date": datetime.date(2024, 12, 31),
        "solvency": Solvency(modules=["equity"]),
    }
    old = fund_run(**dates)
    new = fund_run(fund={"crediting": Smoothed(participation=0.95)}, **dates)

    causes = analyse_change(old, new)["change/steps"]

    assert causes["funds"]["bel"] == pytest.approx(
        new.value(engine="numpy")["bel"] - old.value(engine="numpy")["bel"]
    )
    later = attrs.evolve(new, valuation_date=datetime.date(2025, 12, 31), curve=CURVE.shifted(0.01))
    change = analyse_change(old, later)
    expected = old.office(engine="numpy").future_values()["savings"].bel
    assert change["change/steps/run_off/bel"] == pytest.approx(expected[1] - expected[0])
    surplus = old.value(engine="numpy")["funds/general/pvfp"]
    assert change["change/steps/run_off/own_funds"] == pytest.approx(0.018 * surplus)
    assert change["change/steps/curve/bel"] < 0
    assert not [warning for warning in change.warnings if "could not" in warning]


@pytest.mark.parametrize(("issuer", "warns"), [(None, True), ("A bank", False)])
def test_an_id_that_stands_for_the_issuer_in_two_files_is_named(issuer, warns):
    cash = pd.DataFrame([{"id": "C1", "kind": "cash", "value": 3e7, "cqs": 1}])
    run = fund_run(assets=cash, solvency=Solvency(symmetric_adjustment=0))

    office = attrs.evolve(run, assets=cash.assign(issuer=issuer)).office(engine="numpy")

    assert ('such as "C1", have the same id' in " ".join(office.warnings)) == warns


def test_a_monthly_run_does_not_say_that_a_funds_premiums_are_monthly():
    defaults = fund_run(step="month").value(engine="numpy").tables["defaults"]

    assert "premium_term" in set(defaults["column"])
    assert "premium_frequency" not in set(defaults["column"])
