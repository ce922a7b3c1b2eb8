import datetime
import json

import attrs
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from actuarial import AssumptionTable, Curve, Expenses, InputError, Portfolio, Run, Source, load
from actuarial.change.analysis import analyse_change
from actuarial.cli import execute
from actuarial.sample import write_sample
from actuarial.solvency.settings import Solvency
from actuarial_products.annuity import Annuity
from actuarial_products.term import Term
from actuarial_products.unit_linked import UnitLinked

THEN, NOW = datetime.date(2024, 12, 31), datetime.date(2025, 12, 31)
Q, W, RATE, COVER = 0.01, 0.05, 0.03, 1000.0


def cover(years, *, q=Q, w=W, i=RATE, amount=COVER, cost=0.0):
    """One paid-up term policy: a geometric sum."""
    ratio = (1 - q) * (1 - w) / (1 + i)
    return (amount * q / (1 + i) + cost) * (1 - ratio**years) / (1 - ratio)


def policies(counts=None, duration=2, **columns):
    counts = counts or {"a": 100.0, "b": 50.0}
    rows = {"id": list(counts), "count": list(counts.values()), "age": 40 + duration}
    return pd.DataFrame(rows | {"duration": duration, "term": 12} | columns)


def portfolio(**fields):
    usual = {"policies": policies(), "product": Term(sum_assured=COVER), "mortality": Q, "lapse": W}
    return Portfolio(**(usual | fields))


def run(*portfolios, **fields):
    usual = {"valuation_date": THEN, "curve": Curve.flat(RATE)}
    return Run(portfolios=portfolios or [portfolio()], **(usual | fields))


def moved(old, new, measure="bel"):
    """The steps that are not nil, having checked that they lead from one run to the other."""
    change = analyse_change(old, new)["change"]
    path = measure if measure == "bel" else f"solvency/{measure}"
    ends = [side.value()[path] for side in (old, new)]
    assert [change["opening"][measure], change["closing"][measure]] == ends
    steps = {cause: step[measure] for cause, step in change["steps"].items()}
    assert ends[0] + sum(steps.values()) == pytest.approx(ends[1], rel=1e-11)
    return {cause: x for cause, x in steps.items() if abs(x) > 1e-11 * abs(ends[0])}


BASE = 150 * cover(10)
ALONE = {
    "exits": (run(portfolio(policies=policies({"a": 80.0}))), -70 * cover(10)),
    "new_business": (run(portfolio(policies=policies({"c": 7, "b": 50, "a": 100}))), 7 * cover(10)),
    "policy_changes": (
        run(portfolio(policies=policies({"a": 110, "b": 50}, sum_assured=[1000, 3000]))),
        110 * cover(10),
    ),
    "product_terms": (run(portfolio(product=Term(sum_assured=1100))), 0.1 * BASE),
    "mortality": (run(portfolio(mortality=0.02)), 150 * cover(10, q=0.02) - BASE),
    "lapses": (run(portfolio(lapse=0.1)), 150 * cover(10, w=0.1) - BASE),
    "expenses": (run(portfolio(expenses=Expenses(per_policy=5))), 150 * cover(10, cost=5) - BASE),
    "curve": (run(curve=Curve.flat(0.01)), 150 * cover(10, i=0.01) - BASE),
    "step_and_horizon": (run(horizon=4), 150 * cover(4) - BASE),
    "portfolios_added": (run(portfolio(), portfolio(name="bought")), BASE),
}


@pytest.mark.parametrize("cause", ALONE)
def test_a_cause_alone_takes_the_whole_movement(cause):
    new, amount = ALONE[cause]
    assert moved(run(), new) == pytest.approx({cause: amount}, rel=1e-10)


def test_a_dropped_portfolio_is_not_counted_as_exits():
    old = run(portfolio(), portfolio(name="sold"))
    assert moved(old, run()) == pytest.approx({"portfolios_dropped": -BASE})


def test_a_shorter_step_has_its_own_line():
    monthly = cover(120, q=1 - 0.99 ** (1 / 12), w=1 - 0.95 ** (1 / 12), i=1.03 ** (1 / 12) - 1)
    found = moved(run(), run(step="month"))
    assert found == pytest.approx({"step_and_horizon": 150 * monthly - BASE})


def test_a_year_is_split_into_run_off_exits_and_new_business():
    stayed = policies({"a": 90.0}, duration=3)
    sold = policies({"c": 20.0}, duration=0)
    new = run(portfolio(policies=pd.concat([sold, stayed]), mortality=0.02), valuation_date=NOW)
    expected = 150 * (1 - Q) * (1 - W)
    assert moved(run(), new) == pytest.approx(
        {
            "run_off": BASE * (1 + RATE) - 150 * Q * COVER - BASE,
            "exits": (90 - expected) * cover(9),
            "new_business": 20 * cover(12),
            "mortality": 90 * (cover(9, q=0.02) - cover(9)) + 20 * (cover(12, q=0.02) - cover(12)),
        }
    )


def test_a_policy_that_ends_on_time_is_run_off_and_no_exit():
    old = run(portfolio(policies=policies(term=[12, 3])))
    left = policies({"a": 100 * (1 - Q) * (1 - W)}, duration=3)
    found = moved(old, run(portfolio(policies=left), valuation_date=NOW))
    opening = 100 * cover(10) + 50 * cover(1)
    assert found == pytest.approx({"run_off": opening * RATE - 150 * Q * COVER})


def test_when_all_goes_as_expected_there_is_only_run_off():
    """Forward rates come true, expenses inflate, and the annuity grows and nears its start."""

    def annuity(years, curve, date):
        rows = {"id": ["x"], "count": 10 * 0.99**years, "age": 60 + years, "duration": 1 + years}
        rows |= {"term": 6, "payment": 100 * 1.02**years, "deferral": 2 - years}
        costs = Expenses(per_policy=5 * 1.04**years, inflation=0.04)
        own = Portfolio(
            policies=pd.DataFrame(rows), product=Annuity(growth=0.02), mortality=Q, expenses=costs
        )
        return run(own, curve=curve, valuation_date=date)

    old = annuity(0, Curve([0.01, 0.02]), THEN)
    new = annuity(1, Curve.flat(1.02**2 / 1.01 - 1), NOW)
    opening = old.value()["bel"]
    assert moved(old, new) == pytest.approx({"run_off": (opening - 50) * 1.01 - opening})


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_the_capital_expected_after_a_year_is_that_of_the_expected_policies(engine):
    """The shocks must start from the new date, the extra inflation and the catastrophe too."""

    def insured(years, date):
        left = policies({"a": 100 * ((1 - Q) * (1 - W)) ** years}, duration=8 + years, premium=9)
        costs = Expenses(per_policy=5 * 1.04**years, inflation=0.04)
        own = portfolio(policies=left, expenses=costs)
        return run(own, valuation_date=date, solvency=Solvency(modules=["life"]))

    found = analyse_change(insured(0, THEN), insured(1, NOW), engine=engine)["change"]
    assert found["steps"]["run_off"] == pytest.approx(found["total"], rel=1e-10)


def test_a_quarter_of_a_yearly_run_is_run_off_in_months():
    q, w, i = 1 - 0.99 ** (1 / 12), 1 - 0.95 ** (1 / 12), 1.03 ** (1 / 12) - 1
    left = ((1 - q) * (1 - w)) ** 3
    later = policies({"a": 100 * left, "b": 50 * left}).assign(duration=2.25)
    found = moved(run(), run(portfolio(policies=later), valuation_date=datetime.date(2025, 3, 31)))
    assert found.keys() == {"run_off", "step_and_horizon"}
    months = [cover(n, q=q, w=w, i=i) for n in (120, 117)]
    assert found["run_off"] == pytest.approx(150 * (left * months[1] - months[0]))


@pytest.mark.parametrize("step", ["year", "month"])
def test_every_product_runs_off_by_its_interest_less_its_cash_flows(tmp_path, step):
    sample = load(write_sample(tmp_path))
    few = [
        attrs.evolve(own, policies=pd.read_csv(own.policies.file).head(4))
        for own in sample.portfolios
    ]
    old = run(*few, curve=Curve.flat(0.0), step=step, horizon=4)
    flows = old.value().cash_flows
    found = analyse_change(old, attrs.evolve(old, valuation_date=datetime.date(2026, 12, 31)))
    paid = flows.loc[flows["time"] < 2, "net"].sum()
    assert found["change/steps/run_off/bel"] == pytest.approx(-paid, rel=1e-10)


def test_business_still_to_be_sold_runs_off_from_its_sale():
    own = portfolio(policies=policies(duration=0).assign(duration=[-1, -3]), late_entry=True)
    later = run(own, valuation_date=datetime.date(2026, 12, 31))
    before = cover(12) * (100 / 1.03 + 50 / 1.03**3)
    after = 100 * (1 - Q) * (1 - W) * cover(11) + 50 * cover(12) / 1.03
    assert moved(run(own), later)["run_off"] == pytest.approx(after - before)


def linked(volatility):
    from actuarial import Scenarios
    from actuarial_plugins.scenarios.gbm import Gbm

    rows = pd.DataFrame({"id": [1], "age": 40, "term": 1, "equity": 100.0})
    own = Portfolio(policies=rows, product=UnitLinked(maturity_guarantee=100), mortality=0.0)
    paths = Scenarios(paths=20_000, indexes={"equity": Gbm(volatility=volatility)})
    return run(own, curve=Curve.flat(0.0), scenarios=paths)


def test_volatility_moves_a_guarantee_by_the_difference_of_two_puts():
    from statistics import NormalDist

    low, high = (100 * (2 * NormalDist().cdf(sigma / 2) - 1) for sigma in (0.1, 0.2))
    assert moved(linked(0.1), linked(0.2)) == pytest.approx({"scenarios": high - low}, rel=0.02)


def insurer(equity=1e6, date=THEN, own=None, **keys):
    assets = pd.DataFrame({"id": ["e"], "kind": "equity", "issuer": "x", "value": equity})
    keys = {"modules": ["equity"], "symmetric_adjustment": 0.0} | keys
    return run(own or portfolio(), assets=assets, solvency=Solvency(**keys), valuation_date=date)


@pytest.mark.parametrize(
    ("cause", "new", "measure", "amount"),
    [
        ("assets", {"equity": 2e6}, "scr", 0.39e6),
        ("symmetric_adjustment", {"symmetric_adjustment": 0.05}, "scr", 0.05e6),
        ("other_balance_sheet", {"other_liabilities": 39_000}, "ratio", -0.1),
        ("rules", {"parameters": {"equity_type1_shock": 0.3}}, "scr", -0.09e6),
    ],
)
def test_a_cause_on_the_balance_sheet_alone(cause, new, measure, amount):
    assert moved(insurer(), insurer(**new), measure) == pytest.approx({cause: amount})


def test_in_the_run_off_assets_earn_the_forward_rate_and_pay_the_claims():
    new = insurer(date=NOW, equity=1.03e6 - 150 * Q * COVER)
    assert moved(insurer(), new, "scr") == pytest.approx({"run_off": 0.39 * (30_000 - 1500)})
    assert moved(insurer(), new, "own_funds")["run_off"] == pytest.approx(RATE * (1e6 - BASE))


def test_rules_that_come_with_the_date_show_under_rules():
    dates = datetime.date(2026, 12, 31), datetime.date(2027, 12, 31)
    old, new = (insurer(date=date, symmetric_adjustment=0.13) for date in dates)
    assert moved(old, new, "scr")["rules"] == pytest.approx(0.03e6)  # 10% widens to 13%


def test_causes_that_cannot_be_valued_apart_share_a_line_and_say_why():
    old = run(portfolio(policies=policies(sum_assured=COVER), product=Term()))
    new = run(portfolio(product=Term(sum_assured=2 * COVER)))
    assert moved(old, new) == pytest.approx({"policy_changes+product_terms": BASE})
    assert "sum_assured" in analyse_change(old, new).warnings[0]


@pytest.mark.parametrize("labels", [None, "same"])
def test_rows_are_never_matched_by_position(labels):
    old, new = (
        run(portfolio(policies=policies(counts).assign(id=labels)))
        for counts in ({"a": 100, "b": 50}, {"b": 50, "c": 1})
    )
    assert moved(old, new) == pytest.approx({"unmatched_policies": -99 * cover(10)})
    assert "no id" in analyse_change(old, new).warnings[0]


@settings(max_examples=5)
@given(st.floats(1, 200), st.floats(0, 0.1), st.floats(0, 0.06), st.integers(0, 11))
def test_nothing_is_left_unexplained(count, q, rate, years):
    own = portfolio(policies=policies({"a": count, "c": 3}, duration=years), mortality=q)
    new = attrs.evolve(
        insurer(own=own, date=datetime.date(2024 + years, 12, 31), modules=["equity", "mortality"]),
        curve=Curve.flat(rate),
    )
    assert moved(insurer(modules=["equity", "mortality"]), new, "ratio").keys() <= {
        *("run_off", "exits", "new_business", "policy_changes"),
        *("mortality", "curve", "assets", "rules"),
    }


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (run(valuation_date=datetime.date(2020, 1, 1)), "earlier run first"),
        (run(currency="SEK"), "one currency"),
        (Run(curve=Curve.flat(0.01)), "nothing to compare"),
        (run(portfolio(product=Term())), "the new run: .*sum_assured"),
    ],
)
def test_runs_that_cannot_be_compared_are_refused(new, message):
    with pytest.raises(InputError, match=message):
        analyse_change(run(), new)


def test_the_command_prints_a_table_or_json_and_saves_the_waterfall(tmp_path, capsys):
    policies().to_csv(tmp_path / "policies.csv", index=False)
    files = [tmp_path / "old.toml", tmp_path / "new.toml"]
    for file, q in zip(files, (Q, 0.02), strict=True):
        file.write_text(
            '[curve]\nflat = 0.03\n[[portfolio]]\npolicies = "policies.csv"\nlapse = 0.05\n'
            f'product = {{ type = "term", sum_assured = 1000 }}\nmortality = {q}\n'
        )
    command, amount = ["change", *map(str, files)], ALONE["mortality"][1]

    assert execute([*command, "--out", str(tmp_path / "out")]) == 0
    assert f"+{amount:,.0f}" in capsys.readouterr().out
    assert ">Mortality</text>" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert execute([*command, "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["change"]["steps"]["mortality"]["bel"] == pytest.approx(amount)
    assert execute(["verify", str(tmp_path / "out")]) == 2


def test_a_cluster_finds_the_same_steps():
    distributed = pytest.importorskip("distributed")
    old, new = run(), run(portfolio(policies=policies(duration=3)), valuation_date=NOW)

    with distributed.Client(processes=False, dashboard_address=None, set_as_default=False) as own:
        found = analyse_change(old, new, client=own)["change"]

    assert found["closing"]["bel"] == pytest.approx(150 * cover(9))
    assert found == analyse_change(old, new)["change"]


@pytest.mark.parametrize("count", [50.0, 40.0])
def test_a_policy_that_changes_its_product_code_is_no_exit_and_no_sale(count):
    def sharing(counts, codes):
        extract = policies(counts, code=codes)
        return run(
            *(
                portfolio(
                    name=code,
                    policies=Source(extract, where={"code": code}),
                    product=Term(sum_assured=amount),
                )
                for code, amount in (("small", COVER), ("large", 3 * COVER))
            )
        )

    old = sharing({"a": 100.0, "b": 50.0, "c": 10.0}, ["small", "small", "large"])
    new = sharing({"a": 100.0, "b": count, "c": 10.0}, ["small", "large", "large"])

    exits = {"exits": (count - 50) * cover(10)} if count < 50 else {}
    assert moved(old, new) == pytest.approx({**exits, "policy_changes": 2 * count * cover(10)})


def test_sales_that_only_the_new_look_up_covers_leave_the_other_causes_apart():
    def lapses(**rates):
        return AssumptionTable(pd.DataFrame({"channel": list(rates), "rate": list(rates.values())}))

    old = run(
        portfolio(policies=policies({"a": 100.0}, channel="bank"), lapse=lapses(bank=W)),
        portfolio(name="other", policies=policies({"x": 1.0})),
    )
    grown = policies({"a": 100.0, "b": 7.0}, channel=["bank", "web"])
    new = run(
        portfolio(policies=grown, lapse=lapses(bank=0.1, web=0.2), mortality=0.02),
        portfolio(name="other", policies=policies({"x": 1.0, "y": 3.0}), lapse=W),
    )

    assert moved(old, new) == pytest.approx(
        {
            "new_business": 7 * cover(10, q=0.02, w=0.2) + 3 * cover(10),
            "mortality": 100 * (cover(10, q=0.02) - cover(10)),
            "lapses": 100 * (cover(10, q=0.02, w=0.1) - cover(10, q=0.02)),
        }
    )
    (warning,) = (text for text in analyse_change(old, new).warnings if "new business" in text)
    assert "portfolio is valued on the new assumptions" in warning
    assert 'no row for channel "web"' in warning
