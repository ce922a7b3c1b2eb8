"""The fund's year, against algebra and against a second implementation."""

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from actuarial import (
    AssumptionTable,
    Curve,
    DecrementModel,
    Expenses,
    InputError,
    Scenarios,
    explain_fund,
    load,
)
from actuarial.engine.funds import pool
from actuarial.engine.preparing import files
from actuarial_plugins.funds import Corridor, Smoothed
from actuarial_plugins.scenarios.gbm import Gbm
from actuarial_products import PooledSavings
from tests.funds import reference
from tests.funds.made_up import DEATHS, fund_run, holdings, on_paths, policies
from tests.support import ROOT, example, numbers

NOBODY_LEAVES = {"mortality": 0.0, "lapse": 0.0, "expenses": Expenses()}
SHARE = st.floats(0, 1)


def one_policy(term, rate):
    row = {"count": 1, "age": 40, "term": term, "capital": 100, "guaranteed_rate": rate}
    return pd.DataFrame([row])


@settings(max_examples=15)
@given(
    seed=st.integers(0, 1000),
    bond=SHARE,
    equity=SHARE,
    funded=st.floats(0.5, 1.5),
    rule=st.fixed_dictionaries(
        {"participation": st.sampled_from([0, 0.6, 1]), "release": SHARE, "harvest": SHARE}
    ),
    term=st.integers(1, 15),
    turnover=SHARE,
)
def test_a_random_fund_balances_and_agrees_with_a_second_implementation(
    seed, bond, equity, funded, rule, term, turnover
):
    rows, mix = policies(seed=seed), {"bond": bond, "equity": equity * (1 - bond)}
    assets = holdings(funded * (rows["count"] @ rows["capital"]), seed=seed)
    terms = {"mix": mix, "crediting": Smoothed(**rule), "new_bond_term": term, "turnover": turnover}
    run = fund_run(rows, assets, terms, {"expenses": Expenses()}, scenarios=on_paths(6, seed=seed))

    fund = run.value(engine="numpy")["funds/general"]

    expected = reference.project(
        *(rows, assets, reference.market_of(run, 8)),
        **{"deaths": DEATHS, "lapse": 0.05, "penalty": 0.5, "mix": mix.values(), **rule},
        reserve=run.funds[0].reserve,
        last_declared=0.01,
        term=term,
        turnover=turnover,
    )
    assert fund["path_error"] < 1e-13
    for name in ("bel", "fdb", "pvfp"):
        assert fund[name] == pytest.approx(expected[name], abs=1e-10 * fund["assets"])
    assert list(fund["declared"].values()) == pytest.approx(expected["declared"].mean(axis=1))


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_the_corridor_adds_to_a_lookup(engine):
    rows = policies().assign(channel=["bank", "agent", "bank", "agent", "agent"])
    rows, mix = rows.sort_values("guaranteed_rate"), {"bond": 0.7, "equity": 0.25}
    cells = {"channel": ["bank", "bank", "agent"], "duration": [0, 8, 0], "rate": [0.12, 0.2, 0.03]}
    basis = {"lapse": Corridor(base=AssumptionTable(pd.DataFrame(cells))), "expenses": Expenses()}
    assets = holdings(rows["count"] @ rows["capital"])
    run = fund_run(rows, assets, {"mix": mix}, basis, scenarios=on_paths(6))

    fund = run.value(engine=engine)["funds/general"]

    def lapse(year):
        bank = np.where(rows["duration"] + year < 8, 0.12, 0.2)
        return np.where(rows["channel"] == "bank", bank, 0.03)[:, None]

    expected = reference.project(
        *(rows, assets, reference.market_of(run, 8)),
        deaths=DEATHS,
        lapse=lapse,
        penalty=0.5,
        mix=mix.values(),
        reserve=run.funds[0].reserve,
        last_declared=0.01,
    )
    for name in ("bel", "fdb", "pvfp"):
        assert fund[name] == pytest.approx(expected[name], abs=1e-10 * fund["assets"])


def test_a_fund_in_cash_credits_its_share_of_the_rate():
    cash = pd.DataFrame([{"id": "C", "kind": "cash", "value": 103, "cqs": 1}])
    terms = {
        "mix": {},
        "reserve": 0,
        "crediting": Smoothed(participation=0.9, fee=0.002, release=1),
    }
    run = fund_run(one_policy(4, 0.01), cash, terms, NOBODY_LEAVES, curve=Curve.flat(0.03))

    result = run.value(engine="numpy")

    credited = 0.9 * 0.03 - 0.002
    assert list(result["funds/general/declared"].values()) == pytest.approx([credited] * 4)
    assert result["bel"] == pytest.approx(100 * ((1 + credited) / 1.03) ** 4)
    assert result["fdb"] == pytest.approx(result["bel"] - 100 * (1.01 / 1.03) ** 4)
    assert result["funds/general/pvfp"] == pytest.approx(103 - result["bel"])


def test_a_fund_in_equity_without_a_reserve_is_a_chain_of_calls():
    shares = pd.DataFrame([{"id": "E", "kind": "equity", "value": 100, "book_value": 100}])
    rule = Smoothed(participation=0.5, fee=0, release=1)
    terms = {"mix": {"equity": 1}, "reserve": 0, "dividend": 0, "turnover": 1, "crediting": rule}
    scenarios = Scenarios(paths=20_000, indexes={"equity": Gbm(volatility=0.15)})
    run = fund_run(
        one_policy(5, 0.02),
        shares,
        terms,
        NOBODY_LEAVES,
        curve=Curve.flat(0.05),
        scenarios=scenarios,
    )

    result = run.value(engine="numpy")

    strike = 1 + 0.02 / 0.5
    d1 = np.log(1.05 / strike) / 0.15 + 0.075
    call = norm.cdf(d1) - strike / 1.05 * norm.cdf(d1 - 0.15)
    assert 0 < result["bel_standard_error"] < 0.1
    expected = 100 * (1.02 / 1.05 + 0.5 * call) ** 5
    assert result["bel"] == pytest.approx(expected, abs=4 * result["bel_standard_error"])


def test_the_rule_of_bauer_and_others_gives_their_value():
    folder = ROOT / "examples/bauer_rule"
    run = load(folder / "run.toml", plugins=[folder / "bauer.py"])

    result = attrs.evolve(run, scenarios=attrs.evolve(run.scenarios, paths=50_000)).value(
        engine="numpy"
    )

    assert result["bel_standard_error"] < 3
    assert result["bel"] == pytest.approx(10_360.4, abs=4 * result["bel_standard_error"])


def test_a_monthly_run_gives_the_yearly_figures():
    rows = policies().assign(duration=lambda rows: rows["duration"] + 0.25)
    yearly, monthly = (
        fund_run(rows, step=step).value(engine="numpy") for step in ("year", "month")
    )

    assert numbers(monthly) == pytest.approx(numbers(yearly), rel=1e-12, abs=1e-6)
    assert any("nearest anniversary" in warning for warning in monthly.warnings)


def test_order_and_splitting_do_not_matter():
    rows = policies()
    run = fund_run(rows, scenarios=on_paths(8))
    halves = pd.concat([rows, rows])[::-1].assign(count=lambda x: x["count"] / 2, id=range(10))
    parts = [
        attrs.evolve(run.portfolios[0], name=name, policies=some)
        for name, some in (("one", halves[:3]), ("other", halves[3:]))
    ]

    whole, split = (
        x.value(engine="numpy")["funds/general"] for x in (run, attrs.evolve(run, portfolios=parts))
    )

    for name in ("bel", "fdb", "pvfp", "declared"):
        assert split[name] == pytest.approx(whole[name], rel=1e-11)


def test_both_engines_agree_and_threads_change_no_bit():
    product = PooledSavings(fund="general", guaranteed_rate=[0.03, 0.02, 0.02, 0.01, 0])
    rows = policies(12).assign(guaranteed_rate=[0.015, None] * 6)
    run = fund_run(rows, portfolio={"product": product}, scenarios=on_paths(300))

    one, three = (numbers(run.value(engine="compiled", threads=n)) for n in (1, 3))

    assert one == three
    assert one == pytest.approx(numbers(run.value(engine="numpy")), rel=1e-9, abs=1e-12)


@attrs.frozen
class Disappointed(DecrementModel):
    """Its test is the same for many rows, and is then used with each row's own age."""

    def rate(self, time, state):
        short = state["last_declared"] < state["last_target"] - 0.002 * time.policy_year
        return np.where(short, time.age / 200, 0.02)


@settings(max_examples=8)
@given(
    seed=st.integers(0, 1000),
    lapse=st.sampled_from([Corridor(base=[0.2, 0.1, 0.1, 0.07, 0.03]), Disappointed()]),
)
def test_rows_share_a_lapse_rate_only_where_it_is_the_same(seed, lapse):
    run = fund_run(policies(40, seed=seed), portfolio={"lapse": lapse}, scenarios=on_paths(6))

    compiled, plain = (run.value(engine=name)["funds/general"] for name in ("compiled", "numpy"))

    for name in ("bel", "fdb", "pvfp"):
        assert compiled[name] == pytest.approx(plain[name], abs=1e-12 * plain["assets"])


def test_a_large_fund_is_taken_in_parts_and_in_narrow_blocks_of_paths(monkeypatch):
    run = fund_run(policies(12), scenarios=on_paths(40))
    whole = numbers(run.value(engine="numpy"))
    monkeypatch.setattr(files, "PART", 5)
    monkeypatch.setattr(pool, "_CELLS", 12 * 32)

    assert numbers(run.value(engine="compiled")) == pytest.approx(whole, rel=1e-9, abs=1e-12)


def test_a_policy_that_cannot_be_valued_is_named_before_it_spoils_the_others():
    @attrs.frozen
    class Gap(DecrementModel):
        def rate(self, time, state):
            return np.where(time.age == 99, 2.0, 0.01)

    run = fund_run(policies().assign(age=[40, 40, 99, 40, 40]), portfolio={"mortality": Gap()})

    for engine in ("numpy", "compiled"):
        with pytest.raises(InputError, match=r'fund "general".*id P2.*age 99: the death rate is 2'):
            run.value(engine=engine)


def test_a_cluster_changes_no_bit():
    distributed = pytest.importorskip("distributed")
    run = fund_run(policies(3, 3), scenarios=on_paths(8192))
    local = {"processes": False, "n_workers": 2, "dashboard_address": None}

    with distributed.Client(**local) as client:
        assert numbers(run.value(engine="numpy", client=client)) == numbers(
            run.value(engine="numpy")
        )


def test_book_value_is_the_accounts_and_the_reserve_at_each_years_end():
    years = explain_fund(fund_run(scenarios=on_paths()), "general", path=7)

    book = (years["bond_book"] + years["equity_book"] + years["cash"]).to_numpy()
    carried = (years["accounts"] - years["premiums"]).to_numpy()
    assert book[:-1] == pytest.approx(carried[1:] + years["reserve"][:-1], rel=1e-12)
    assert book[-1] == pytest.approx(0, abs=1e-6)


def test_more_equity_costs_shareholders_value_and_capital():
    table = example("fund_strategies.py").main(["--paths", "40"])

    cautious, bold = table.loc["10% equity"], table.loc["30% equity"]
    assert (bold["shareholder value"] < cautious["shareholder value"]).all()
    assert (bold["SCR"] > cautious["SCR"]).all()


def test_the_plain_reading_of_the_portuguese_endowment_is_our_example():
    study = example("studies/option_cost.py")
    run = study.OURS["endowment_run"](100)
    variants = study.variants(run)

    def cost(run):
        return run.value(engine="numpy")["tvog"]

    assert cost(study.read_as(run)) == pytest.approx(cost(run), rel=1e-12)
    assert cost(variants["Bonus set once, at maturity"]) < cost(run)
    assert 0 < cost(variants["Book values, half of them realised"]) < cost(run) / 2
