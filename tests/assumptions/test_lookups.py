"""Look-ups against the same values written as lists and columns, or against arithmetic."""

import datetime

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from actuarial import (
    AssumptionTable,
    Curve,
    Expenses,
    InputError,
    Pricing,
    Product,
    ProfitTest,
    Sensitivity,
    Solve,
    Solvency,
    Step,
    explain_policy,
    load,
)
from actuarial_plugins.decrements import DynamicLapse, RateSensitive
from actuarial_products import Endowment, Term, UnitLinked
from tests.support import numbers, run_of, value

DATE = datetime.date(2025, 12, 31)
POLICY = {"id": "A", "age": 40, "duration": 2, "term": 7, "sum_assured": 1e5, "premium": 900}


def table(text, **options):
    header, *rows = (line.split(",") for line in text.split())
    return AssumptionTable(pd.DataFrame(rows, columns=header), **options)


def lapses(lookup, date=DATE, **cells):
    """The rates of all years but the last, in which nobody lapses."""
    run = run_of(Term(), POLICY | cells, lapse=lookup, valuation_date=date)
    return explain_policy(run, "A")["lapse_rate"].tolist()[:-1]


@pytest.mark.parametrize(
    ("text", "rates"),
    [
        ("policy_year,x 1,.1 4,.2", [0.1, 0.2, 0.2, 0.2]),
        ("duration,x 4,.2 0,.1", [0.1, 0.1, 0.2, 0.2]),
        ("age,x 0,.1 43,.2", [0.1, 0.1, 0.1, 0.2]),
        ("issue_age,x 0,.1 38,.2 39,.3", [0.2] * 4),
        ("year,x 2026,.1 2027,.2", [0.1, 0.2, 0.2, 0.2]),
        ("sum_assured_from,x 0,.1 100000,.2 100001,.3", [0.2] * 4),
        ("term,1,4,6 7.0,.1,.2,.3 *,0,0,0", [0.1, 0.2, 0.2, 0.3]),
        ("age,term_from,x 0,0,.1 42,0,.2 42,5,.3", [0.1, 0.1, 0.3, 0.3]),
        ("term_from,age,x 0,0,.1 0,42,.2 5,0,.3", [0.3] * 4),
        ("x .25", [0.25] * 4),
    ],
)
def test_each_kind_of_key_finds_its_band(text, rates):
    assert lapses(table(text)) == rates


@pytest.mark.parametrize(("day", "rate"), [(15, 0.1), (16, 0.2)])
def test_a_date_after_the_15th_counts_as_the_next_month(day, rate):
    assert lapses(table("year,x 2025,.1 2026,.2"), DATE.replace(day=day))[0] == rate


@pytest.mark.parametrize(
    ("channel", "smoker", "rate"),
    [(" BANK ", "s", 0.3), ("bank", "N", 0.2), ("web", "S", 0.1), (None, "S", 0.1)],
)
def test_the_row_with_the_fewest_wildcards_wins(channel, smoker, rate):
    lookup = table("channel,smoker,x *,*,.1 bank,*,.2 bank,S,.3")
    assert lapses(lookup, channel=channel, smoker=smoker)[0] == rate


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("channel,x web,.1", r'id A\).*no row for channel "bank"'),
        ("channel,age,x bank,50,.1 *,0,.2", r'id A\).*no row for channel "bank", age 40'),
        ("duration,age,x 0,0,.1 5,60,.2", r"id A\).*no row for duration 5, age 43"),
        ("channel,term,x bank,*,.1 *,7,.2", r'id A\): rows 1 and 2 .* tie for channel "bank"'),
        ("duration,x 0,.1 4,.2 4,.3", r"id A\): rows 2 and 3 .* tie for duration 4"),
        ("channel,x ,.1", "the key is blank"),
        ("channel,x bank,5", "5 must be between 0 and 1.*5% is 0.05"),
        ("duration,x 0,.1 4,", "row 2.*empty"),
        ("duration,x *,.1", "not a number"),
        ("chanel,x bank,.1", "Name the one that does"),
        ("channel,age bank,0", "every column is a key"),
        ("channel,2025,2026 bank,.1,.1", "cannot be policy years"),
    ],
)
def test_a_table_that_cannot_say_is_refused(text, says):
    with pytest.raises(InputError, match=says):
        lapses(table(text), channel="bank")


def test_rows_that_no_policy_reaches_may_be_blank_or_meant_for_another_product():
    assert lapses(table("term,1,8 7,.1, 9,5,5")) == [0.1] * 4


def test_a_column_that_is_no_key_is_named_unless_it_is_read_or_ignored():
    def warnings(**keys):
        return " ".join(value(Term(), POLICY, **keys).warnings)

    text = "chanel,per_policy,initial bank,10,20"
    both = Expenses(**{key: table(text, value=key) for key in ("per_policy", "initial")})
    assert 'no look-up reads "chanel".' in warnings(expenses=both)
    quiet = table(text, value="initial", ignore=["chanel", "per_policy"])
    assert "look-up" not in warnings(expenses=Expenses(initial=quiet))


def test_a_charge_that_may_be_in_per_cent_draws_a_warning():
    result = value(UnitLinked(charge=table("x .75")), {"age": 40, "term": 3, "equity": 100})
    assert any("0.75 means 75%" in warning for warning in result.warnings)


def test_a_filled_cell_wins_and_needs_no_row():
    policies = POLICY | {"id": ["A", "B"], "channel": ["bank", "web"]}
    looked_up = Term(commission=table("channel,x bank,.1"))
    assert value(looked_up, policies | {"commission": [None, 0.3]})["bel"] == pytest.approx(
        value(Term(), policies | {"commission": [0.1, 0.3]})["bel"]
    )


@attrs.frozen(kw_only=True)
class Pension(Product):
    """As a stranger might write it, with a converter and a validator that expect numbers."""

    amount: float = attrs.field(converter=float, validator=attrs.validators.gt(0))

    def step(self, time, state, market):
        return Step(maturity=self.amount)


def test_a_key_that_takes_no_list_is_read_as_at_issue_by_any_product():
    amounts = table("age,duration,x 0,0,100 39,0,200 0,1,300")
    product = Pension(amount=1).replace(amount=amounts)
    cheaper = Sensitivity(name="half", scale={"portfolio.portfolio.product.amount": 0.5})
    result = value(product, {"age": 40, "duration": 2, "term": 7}, sensitivities=[cheaper])
    assert result["bel"] == pytest.approx(100 / 1.03**5)
    assert result["sensitivities/half/bel"] == pytest.approx(50 / 1.03**5)
    with pytest.raises(InputError, match="'amount' must be > 0"):
        value(product.replace(amount=table("x -1")), {"age": 40, "term": 7})


BOOK = pd.DataFrame(POLICY | {"id": [*"ABC"], "duration": [0, 2, 4], "channel": [*"xyx"]})
LISTS = {"x": [0.2, 0.1, 0.1, 0.05], "y": [0.03, 0.03, 0.06, 0.06]}
RATES = table("channel,1,2,3,4 x,.2,.1,.1,.05 y,.03,.03,.06,.06")
COSTS = table("channel,cost x,30 y,70")


def endowments(book, rates, cost, **keys):
    product = Endowment(commission=rates, surrender_value=rates, paid_up_rate=rates)
    expenses = Expenses(per_policy=cost, per_claim=cost, initial=cost, inflation=0.03)
    return run_of(product, book, mortality=0.01, lapse=rates, expenses=expenses, **keys)


def in_parts(**keys):
    """The same business as one portfolio for each channel, with plain numbers."""
    runs = {
        channel: endowments(BOOK[BOOK["channel"] == channel], LISTS[channel], cost, **keys)
        for channel, cost in (("x", 30), ("y", 70))
    }
    portfolios = [attrs.evolve(run.portfolios[0], name=name) for name, run in runs.items()]
    return attrs.evolve(runs["x"], portfolios=portfolios)


def test_every_figure_is_that_of_the_same_values_written_out():
    factors = {f"portfolio.*.{key}": 1.5 for key in ("lapse", "expenses.per_policy")}
    keys = {
        "solvency": Solvency(modules=["life"]),
        "profit_test": ProfitTest(earned_rate=0.04, reserve="net_premium", reserve_interest=0.02),
        "sensitivities": [Sensitivity(name="more", scale=factors)],
    }
    ours = numbers(endowments(BOOK, RATES, COSTS, **keys).value(engine="numpy"))
    plain = numbers(in_parts(**keys).value(engine="numpy"))
    # The allocation is found by small differences, so it shows the order of the additions.
    shared = {path for path in ours.keys() & plain.keys() if "/allocation/" not in path}
    assert {"solvency/risk_margin", "sensitivities/more/bel", "profit_test/pv_profit"} <= shared
    assert {k: ours[k] for k in shared} == pytest.approx({k: plain[k] for k in shared}, abs=1e-7)


def test_a_rolled_and_stressed_office_reads_on():
    def later(run):
        with run.office(engine="numpy") as office:
            return office.stressed(expense_factor=1.2).rolled(2).valuation().bel

    assert later(endowments(BOOK, RATES, COSTS)) == pytest.approx(later(in_parts()), rel=1e-12)


def test_the_compiled_engine_agrees_month_by_month():
    ours = endowments(BOOK, RATES, COSTS, step="month").value(engine="compiled")
    assert ours["bel"] == pytest.approx(in_parts(step="month").value(engine="numpy")["bel"], 1e-12)


def test_solve_scales_a_lookup():
    test = ProfitTest(earned_rate=0.03, solve=Solve(margin=0.3, input="commission"))
    keys = {"mortality": 0.004, "profit_test": test}
    book = BOOK.assign(duration=0)
    factor = value(Term(commission=RATES), book, **keys)["profit_test/solved/factor"]
    assert factor != pytest.approx(1)
    scaled = value(Term(commission=attrs.evolve(RATES, scale=factor)), book, **keys)
    assert scaled["profit_test/margin"] == pytest.approx(0.3)


def test_a_pricing_basis_and_a_dynamic_lapse_take_lookups():
    cells = {"age": 40, "term": 1, "sum_assured": 1000, "channel": "y"}
    priced = Term(pricing=Pricing(interest=table("channel,i x,0 y,.1")))
    assert value(priced, cells, mortality=0.011)["bel_by_flow/premium"] == pytest.approx(-10)
    cells = {"age": 40, "term": 5, "equity": 90, "maturity_guarantee": 100, "channel": "y"}
    ours, plain = (
        value(UnitLinked(), cells, lapse=DynamicLapse(base=x)) for x in (RATES, LISTS["y"])
    )
    assert ours["bel"] == pytest.approx(plain["bel"], rel=1e-14)


def test_a_rate_sensitive_lapse_adds_to_a_lookup():
    base = table("policy_year,x 1,.1 4,.2")
    lapse = RateSensitive(base=base, reference=0.01, sensitivity=2)
    run = run_of(Term(), POLICY, lapse=lapse, curve=Curve.flat(0.03))

    rates = explain_policy(run, "A")["lapse_rate"].tolist()[:-1]

    assert rates == pytest.approx([0.14, 0.24, 0.24, 0.24])


@pytest.mark.parametrize(
    "model", ['"dynamic_lapse"', '"rate_sensitive", reference = 0', '"corridor"']
)
def test_a_run_file_gives_a_lookup_as_the_base_of_a_lapse(tmp_path, model):
    pd.DataFrame([POLICY]).to_csv(tmp_path / "policies.csv", index=False)
    (tmp_path / "lapses.csv").write_text("policy_year,rate\n1,0.1\n")
    (tmp_path / "run.toml").write_text(f"""
        curve.flat = 0.03
        [[portfolio]]
        policies = "policies.csv"
        product.type = "term"
        mortality = 0.01
        lapse = {{ model = {model}, base = {{ file = "lapses.csv" }} }}
    """)

    (portfolio,) = load(tmp_path / "run.toml").portfolios

    assert isinstance(portfolio.lapse.base, AssumptionTable)


def test_explain_names_the_rows():
    read = explain_policy(endowments(BOOK, RATES, COSTS), "B").attrs["lookups"]
    rows = [(x["policy_years"], x["row"], x["column"], x["value"]) for x in read]
    assert rows[:2] == [("3", 2, "3", 0.06), ("4 to 7", 2, "4", 0.06)]
    assert "lapse" in read[0]["assumption"]
    assert read[0]["keys"] == 'channel "y", policy_year from 3'


ROWS = st.tuples(st.sampled_from("ab*"), st.integers(38, 45), st.integers(0, 6))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(ROWS, unique=True, max_size=12), st.randoms(use_true_random=False))
def test_any_table_in_any_order_agrees_with_a_search_row_by_row(keys, random):
    keys = [*keys, *((channel, 0, 0) for channel in "a*")]
    keys += {(channel, age, 0) for channel, age, _ in keys} - {*keys}
    rows = [(*key, number / 100) for number, key in enumerate(sorted(keys))]
    random.shuffle(rows)
    lookup = AssumptionTable(pd.DataFrame(rows, columns=["channel", "age", "duration", "x"]))
    book = pd.DataFrame(POLICY | {"channel": [*"aca"], "age": [40, 41, 44], "duration": [0, 3, 1]})

    def bel(policy):
        own = [row for row in rows if row[0] == ("a" if policy.channel == "a" else "*")]
        alive, total = 1.0, 0.0
        for t in range(policy.term - policy.duration):
            age = max(row[1] for row in own if row[1] <= policy.age + t)
            row = max(row for row in own if row[1] == age and row[2] <= policy.duration + t)
            total, alive = total - alive * policy.premium / 1.03**t, alive * (1 - row[3])
        return total

    result = value(Term(), book.drop(columns="id"), lapse=lookup)
    assert np.allclose(result.policies["bel"], [*map(bel, book.itertuples())], rtol=1e-12)
