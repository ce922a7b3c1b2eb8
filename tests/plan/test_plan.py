"""The business plan gives the figures of ordinary runs on files that were rolled by hand."""

import datetime
import re

import attrs
import numpy as np
import pandas as pd
import pytest

from actuarial import (
    Curve,
    Expenses,
    Index,
    InputError,
    Pricing,
    Sensitivity,
    Solvency,
    Source,
    smith_wilson,
)
from actuarial.cli import execute
from actuarial.solvency import curve_under, rules_named
from actuarial.testing import check_analysis
from actuarial_plugins.analyses.plan import Plan, PlanScenario, Sales
from actuarial_plugins.decrements.table import Table
from actuarial_products import Annuity, Term
from tests.plan import by_hand
from tests.support import numbers, run_of

CRASH = PlanScenario(equity=[-0.3, 0.07], rates=[-0.01, 0.004], lapse=[1.5, 1], mortality=[1, 3])
EVENTS = [
    {"equity": -0.3, "shift": -0.01, "lapses": 1.5},
    {"equity": 0.07, "shift": 0.004, "deaths": 3},
    {"equity": 0.07, "shift": 0.004, "deaths": 3},
]
COVER = {"age": 50, "term": 4, "count": 100, "sum_assured": 1e5, "premium": 1500}


def holdings(equity=0.0, cash=1e6):
    kinds = {"kind": ["equity", "cash"], "issuer": ["A", "B"], "cqs": [np.nan, 1]}
    return pd.DataFrame({"id": ["a", "b"], "value": [equity, cash], **kinds})


def small(plan, product=None, policies=COVER, **keys):
    usual = {"mortality": 0.01, "assets": holdings(), "solvency": Solvency(symmetric_adjustment=0)}
    return run_of(product or Term(), policies, analyses=[plan], **usual | keys)


@pytest.mark.parametrize(("rebalance", "years"), [(False, 3), (True, 2)])
def test_each_year_is_an_ordinary_run_on_files_brought_forward_by_hand(rebalance, years):
    volumes, dividends = [1, 0.5, 2][:years], [0, 400_000, 50_000][:years]
    sales = [Sales(portfolio=n, policies=x, volumes=volumes) for n, x in by_hand.SALES.items()]
    plan = Plan(
        years=years, sales=sales, dividends=dividends, rebalance=rebalance, scenarios={"x": CRASH}
    )
    files = by_hand.today()

    result = files.run(analyses=[plan]).value(engine="numpy")

    for year, (volume, dividend) in enumerate(zip(volumes, dividends, strict=True), 1):
        events = {"volume": volume, "dividend": dividend, **EVENTS[year - 1]}
        files = by_hand.next_year(files, rebalance=rebalance, **events)
        ordinary = files.run().value(engine="numpy")
        own_funds = ordinary["solvency/own_funds"] + files.account
        expected = {
            "assets": ordinary["assets"] + files.account,
            "bel": ordinary["bel"],
            **{key: ordinary[f"solvency/{key}"] for key in ("risk_margin", "scr", "mcr")},
            "own_funds": own_funds,
            "ratio": own_funds / ordinary["solvency/scr"],
            "profit": own_funds - result[f"plan/x/{year - 1}/own_funds"] + dividend,
            "dividend": dividend,
            "cash_account": files.account,
        }
        assert result[f"plan/x/{year}"] == pytest.approx(expected, rel=1e-9)
    assert result["plan/x/0"] == result["plan/base/0"]
    assert result["plan/base/0/ratio"] == result["solvency/ratio"]


def test_own_funds_change_by_interest_sales_deaths_and_markets():
    sale = pd.DataFrame([COVER | {"term": 1, "count": 10}])
    plan = Plan(
        years=1,
        dividends=5000,
        sales=[Sales(portfolio="portfolio", policies=sale)],
        scenarios={"x": PlanScenario(mortality=2, equity=-0.1)},
    )

    result = small(plan, policies=COVER | {"term": 1}, assets=holdings(2e5)).value()

    each = 1500 * 1.03 - 1000  # what a policy has earned by the end of the year
    change = result.tables["plan_own_funds"].set_index("scenario").loc["x"]
    assert change["interest"] == pytest.approx(0.03 * (1.2e6 + 100 * each / 1.03))
    assert change["new_business"] == pytest.approx(10 * each)
    assert change["experience"] == pytest.approx(-110 * 1000)
    assert change["markets"] == pytest.approx(-0.13 * 2e5)
    assert change["risk_margin"] == result["solvency/risk_margin"]
    assert change["closing"] == pytest.approx(1.03e6 + 1.8e5 + 110 * (each - 1000) - 5000)


@pytest.mark.parametrize(
    ("rebalance", "floor", "equity"), [(False, 1.5, 3e5), (True, 1.5, 3e5), (True, 2.2, 9e5)]
)
def test_the_largest_dividend_takes_the_lowest_ratio_to_the_floor(rebalance, floor, equity):
    plan = Plan(years=2, dividends=1234, rebalance=rebalance, scenarios={"x": CRASH})

    def planned(**keys):
        return small(attrs.evolve(plan, **keys), assets=holdings(equity)).value()

    largest = planned(floor=floor)["plan/x/largest_dividend"]

    assert largest > 0
    assert planned(dividends=largest)["plan/x/lowest_ratio"] == pytest.approx(floor, rel=1e-7)
    assert planned(dividends=1.001 * largest)["plan/x/lowest_ratio"] < floor


def test_a_floor_that_no_dividend_keeps_is_a_warning():
    result = small(Plan(years=1, floor=5), assets=holdings(1e6, 0)).value()

    assert result["plan/base/largest_dividend"] is None
    assert any("even if no dividend is paid" in text for text in result.warnings)


def test_later_sales_keep_todays_premium_and_are_of_a_later_cohort():
    mortality = Table(table="soa:34068", improvement=0.03, base_year=2020)
    product, sale = Term(pricing=Pricing(interest=0.02)), COVER | {"premium": np.nan}
    keys = {"mortality": mortality, "valuation_date": datetime.date(2021, 12, 31)}
    expenses = Expenses(per_policy=100, inflation=0.1)
    office = run_of(product, sale | {"term": 1}, expenses=expenses, **keys).office()
    premium = run_of(product, sale, **keys).office().term_values("portfolio", "premium")[0]

    later = office.rolled(3).selling({"portfolio": pd.DataFrame([sale])})

    keys["valuation_date"] = datetime.date(2024, 12, 31)
    dearer = Expenses(per_policy=133.1, inflation=0.1)
    ordinary = run_of(Term(), sale | {"premium": premium}, expenses=dearer, **keys).office()
    assert later.best_estimate() == pytest.approx(ordinary.best_estimate(), rel=1e-12)


def test_the_curve_is_extrapolated_afresh_when_the_rules_change():
    liquid = {year: 0.02 + year / 2000 for year in range(1, 21)}
    curve = smith_wilson(rates=liquid, ufr=0.033, convergence_point=60)
    pension = {"age": 30, "term": 50, "payment": 1000, "deferral": 30}
    keys = {"curve": curve, "valuation_date": datetime.date(2026, 12, 31), "mortality": 0.0}

    result = small(Plan(years=2), Annuity(), pension, **keys).value()

    afresh = curve_under(curve.later(1), rules_named("2027"))
    assert abs(afresh.discount(49) / curve.later(1).discount(49) - 1) > 1e-4
    assert result["plan/base/1/bel"] == pytest.approx(1000 * afresh.discount(range(30, 50)).sum())
    assert sum("extrapolated again" in text for text in result.warnings) == 1


def test_a_plan_may_outlast_the_policies_and_the_assets():
    plan = Plan(years=3, dividends=[0, 0, 2e6], rebalance=True)

    result = small(plan, policies=COVER | {"term": 1, "count": 0}, step="month").value()

    assert result["plan/base/2/own_funds"] == pytest.approx(1e6 * 1.03**2)
    assert result["plan/base/3/cash_account"] == pytest.approx(1e6 * 1.03**3 - 2e6)
    assert any("no own holdings left" in text for text in result.warnings)


def test_a_sensitivity_stays_with_the_policies_that_are_sold_later():
    sales = [Sales(portfolio="portfolio", policies=pd.DataFrame([COVER]))]
    plan, first = Plan(years=2, sales=sales), COVER | {"term": 1}
    heavier = [Sensitivity(name="heavier", mortality=1.5)]

    stressed = small(plan, policies=first, sensitivities=heavier).value()

    expected = small(plan, policies=first, mortality=0.015).value()["plan/base/2"]
    assert stressed["sensitivities/heavier/plan/base/2"] == pytest.approx(expected, rel=1e-12)


def test_a_pooled_fund_rolls_without_gain_or_loss():
    from actuarial import Fund
    from actuarial_plugins.funds import Smoothed
    from actuarial_products import PooledSavings

    savers = {"age": 50, "term": 6, "count": 100, "capital": 9000}
    fund = Fund(
        name="general",
        assets=holdings(2e5, 8e5).assign(book_value=[1.5e5, 8e5]),
        last_declared=0.02,
        mix={"bond": 0.7, "equity": 0.2},
        crediting=Smoothed(),
    )
    sales = [Sales(portfolio="portfolio", policies=pd.DataFrame([savers]), volumes=[0.2, 0])]
    plan = Plan(years=2, sales=sales, floor=1.2, scenarios={"x": PlanScenario(equity=-0.3)})
    product = PooledSavings(fund="general", guaranteed_rate=0.01)

    result = small(plan, product, savers, funds=[fund], lapse=0.04).value()

    markets = result.tables["plan_own_funds"].set_index("scenario")["markets"]
    assert markets["base"].tolist() == pytest.approx([0, 0], abs=1e-4)
    assert (markets["x"] < -1000).all()
    assert result["plan/base/0/assets"] == 2e6
    assert 0 < result["plan/x/largest_dividend"] < result["plan/base/largest_dividend"]


def test_neither_the_engine_nor_the_order_of_the_rows_matters():
    plan = Plan(years=2, scenarios={"x": CRASH})

    assert check_analysis(plan, run=small(plan, policies=COVER | {"term": [1, 3, 4]}))


def test_a_cluster_gives_the_same_figures_and_progress_is_shown():
    distributed = pytest.importorskip("distributed")
    sales = [Sales(portfolio="portfolio", policies=pd.DataFrame([COVER]))]
    run, shown = small(Plan(years=2, sales=sales, scenarios={"x": CRASH})), []
    local = {"processes": False, "dashboard_address": None, "set_as_default": False}

    with distributed.Client(**local) as client:
        spread = run.value(client=client)

    assert numbers(spread) == numbers(run.value(progress=lambda *told: shown.append(told)))
    assert [told[1:] for told in shown if told[0] == "Planning"] == [(n, 4) for n in range(4)]


def test_an_interrupt_stops_the_plan():
    def interrupt(doing, done, total):
        if doing == "Planning" and done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        small(Plan(years=50)).value(progress=interrupt)


def test_factors_and_lasting_warnings_are_not_doubted_or_repeated():
    index = {"equity": Index(asset_class="equity", risk_premium=0.04)}
    keys = {"solvency": Solvency(modules=["equity"]), "indexes": index, "curve": Curve.flat(0.01)}

    result = small(Plan(years=2, scenarios={"x": CRASH}), assets=holdings(1e5), **keys).value()

    topics = ("are partial", "no symmetric_adjustment", "no tax is paid")
    assert [sum(topic in text for text in result.warnings) for topic in topics] == [1, 1, 1]
    assert len(result.warnings) == 3


RUN_FILE = """horizon = 3
[curve]
flat = 0.03
[[portfolio]]
name = "term"
policies = "term.csv"
product.type = "term"
mortality = 0.01
[plan]
years = 3
"""


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ('sales = [{ portfolio = "trem", policies = "term.csv" }]', 'sales.1.*"trem".*"term"'),
        ('sales = [{ portfolio = "term", policies = "old.csv" }]', "old.csv, row 2.*duration"),
        ('sales = [{ portfolio = "term", policies = "none.csv" }]', "none.csv"),
        ('sales = [{ portfolio = "term", policies = "term.csv", volumes = [-1] }]', "volumes"),
        ("scenarios.x.equity = [0.1, -1]", r"scenarios\.x.*equity.*above -1"),
        ("scenarios.x.property = -30", r"scenarios\.x.*property.*above -1"),
        ("scenarios.x.rates = []", "rates is empty"),
        ("scenarios.x.rates = 1", "Rates are decimals"),
        ("scenarios.base.lapse = 2", '"base".*takes no keys'),
        ("floor = 150", "150% is 1.5"),
    ],
)
def test_bad_input_is_refused_by_name(keys, says, tmp_path, capsys):
    pd.DataFrame([COVER]).to_csv(tmp_path / "term.csv", index=False)
    pd.DataFrame([COVER | {"duration": 1}]).to_csv(tmp_path / "old.csv", index=False)
    (tmp_path / "run.toml").write_text(RUN_FILE + keys)

    assert execute(["check", str(tmp_path / "run.toml")]) == 2
    assert re.search(says, " ".join("".join(capsys.readouterr()).split()))


def test_nothing_is_sold_past_the_horizon():
    sales = [Sales(portfolio="portfolio", policies=pd.DataFrame([COVER]))]

    with pytest.raises(InputError, match="horizon of 2 years has passed when year 3 starts"):
        small(Plan(years=3, sales=sales), horizon=2).value()


def selling_by_code(*taken):
    """A plan whose sales share a file. Each entry takes those codes, for that portfolio."""
    rows = pd.DataFrame([COVER | {"code": code, "loan_rate": 0.04} for code in "ABC"])
    sales = [
        Sales(portfolio=name, policies=Source(rows, where={"code": list(codes)}))
        for name, codes in taken
    ]
    run = small(Plan(years=1, sales=sales))
    (level,) = run.portfolios
    other = attrs.evolve(level, name="other", product=Term(cover="mortgage", loan_rate=0.03))
    return attrs.evolve(run, portfolios=[level, other]).value(engine="numpy")


def test_sales_that_share_a_file_account_for_it_together():
    whole = selling_by_code(("portfolio", "AB"), ("other", "C"))
    split = selling_by_code(("portfolio", "A"), ("other", "C"), ("portfolio", "B"))
    short = selling_by_code(("portfolio", "A"), ("other", "C"))

    assert numbers(split) == pytest.approx(numbers(whole), abs=1e-6)
    assert not [text for text in (*whole.warnings, *split.warnings) if "DataFrame" in text]
    (warning,) = (text for text in short.warnings if "DataFrame" in text)
    assert "no portfolio takes 1 of its 3 rows" in warning
    with pytest.raises(InputError, match=r"plan\.sales.*each take this row"):
        selling_by_code(("portfolio", "AB"), ("other", "BC"))
