"""Nothing in a policy file is dropped or assumed unseen, and the advice on it is right."""

import re
import tomllib

import attrs
import pandas as pd
import pytest

from actuarial import Curve, InputError, Portfolio, Product, Run, Source, Step, column
from actuarial.run.check import check_run
from actuarial_plugins.scenarios.series import Inflation
from actuarial_products import Annuity, Endowment, Term, UnitLinked, WithProfit
from tests.support import run_of, value

POLICY = {"id": "A", "age": 40, "duration": 2, "term": 5, "count": 3, "sum_assured": 1000}
POLICY |= {"premium": 30}
# Three years of 1% deaths at no interest: each policy in force costs 10, and pays 30.
BEL = 3 * (10 - 30) * (1 + 0.99 + 0.99**2)
NIL = Curve.flat(0)
TODAY = {"valuation_date": "2025-12-31", "curve": NIL}


def valued(columns, /, **options):
    source = Source(pd.DataFrame([columns]), **options)
    book = Portfolio(policies=source, product=Term(), mortality=0.01)
    return Run(curve=NIL, horizon=60, portfolios=[book]).value(engine="numpy")


def renamed(ours, header, cell=None):
    return {k: v for k, v in POLICY.items() if k != ours} | {header: cell or POLICY[ours]}


def advice(message, key):
    return tomllib.loads(re.search(rf"{key} = (\{{.*?\}}|\[.*?\])", str(message))[0])


SAME = {
    "term": "PolicyTerm, POL_TERM_Y, polterm, Term (years), cover period, trem, Durata, tenor",
    "premium": "ANNUAL_PREM, AnnPrem, Premium (EUR), gross_premium, premium_pp, premum, Premio",
    "count": "PolicyCount, no_of_policies, NumPols, INIT_POLS_IF, lives, weight, n_contracts",
    "duration": "years_in_force, DurIF, elapsed_years, policy duration, Duraton",
    "sum_assured": "SA, FaceAmount, sum_insured, Death Benefit, Cover",
    "age": "AttainedAge, current_age",
}


@pytest.mark.parametrize(
    ("ours", "header"), [(ours, h) for ours, text in SAME.items() for h in text.split(", ")]
)
def test_another_header_is_refused_and_the_advice_gives_the_right_figure(ours, header):
    columns = renamed(ours, header)
    with pytest.raises(InputError) as refusal:
        valued(columns)
    result = valued(columns, **advice(refusal.value, "columns"))

    assert (result.figures["bel"], result.warnings) == (pytest.approx(BEL), ())


@pytest.mark.parametrize(
    ("ours", "header"),
    [("term", h) for h in ("maturity_date", "ExpiryAge", "term_months", "remaining_term")]
    + [("premium", h) for h in ("monthly_premium", "modal_prem", "risk_premium")]
    + [("duration", h) for h in ("policy_year", "IssueYear")],
)
def test_a_column_of_another_meaning_is_refused_but_never_offered(ours, header):
    with pytest.raises(InputError, match=f'{header}.*add a column "{ours}"') as refusal:
        valued(renamed(ours, header))

    assert "columns =" not in str(refusal.value)
    assert valued(renamed(ours, header), **advice(refusal.value, "ignore")).warnings == ()


def test_months_in_force_are_offered_as_months():
    columns = renamed("duration", "duration_mth", 24)
    with pytest.raises(InputError) as refusal:
        valued(columns)

    assert valued(columns, **advice(refusal.value, "columns")).figures["bel"] == pytest.approx(BEL)


def test_other_columns_are_named_once_and_can_be_ignored():
    others = ["Agent", "Country", "county", "PolicyNumber", "premium_status", "claim_count", "team"]
    columns = {"age": 40, "sum_assured": 1} | dict.fromkeys(others, 1) | {"empty": None}
    (warning,) = valued(columns).warnings

    assert advice(warning, "ignore") == {"ignore": others}
    assert valued(columns, ignore=others).warnings == ()


def test_a_lookalike_beside_the_column_itself_is_only_named():
    (warning,) = valued(POLICY | {"maturity_date": "2030-01-01", "start_date": "2020"}).warnings

    assert '"maturity_date", "start_date" are not used' in warning


def test_a_fund_that_is_no_index_is_refused():
    with pytest.raises(InputError, match=r'"Gilts" is not used, and may be a fund'):
        value(UnitLinked(), {"age": 40, "term": 2, "equity": 1, "Gilts": 9})


def test_the_age_at_entry_is_the_issue_age():
    columns = renamed("age", "AgeAtEntry", 38)

    assert valued(columns).warnings == ()
    with pytest.raises(InputError, match="anniversary 40, but .* 50"):
        valued(columns | {"age": 50})
    assert "issue_age" in valued(columns, columns={"age": "AgeAtEntry"}).warnings[0]


def test_ages_a_year_apart_draw_a_warning_and_further_apart_are_refused():
    assert "41" in valued(POLICY | {"issue_age": 39}).warnings[0]
    assert value(Term(), POLICY | {"birth_date": "1985-12-31"}, **TODAY).warnings == ()
    with pytest.raises(InputError, match="birth_date"):
        value(Term(), POLICY | {"birth_date": "1975-12-31"}, **TODAY)


def test_a_second_lifes_columns_may_be_in_camel_case():
    columns = {"Age": 60, "Term": 1, "Payment": 100, "Reversion": 0.5, "SecondAge": 58}
    result = value(Annuity(), columns, mortality=0.1, curve=NIL)

    assert (result.figures["bel"], result.warnings) == (pytest.approx(90 + 50 * 0.1 * 0.9), ())


def test_a_blank_premium_among_others_is_named():
    (warning,) = value(Term(), POLICY | {"id": ["A", "B"], "premium": [30, None]}).warnings

    assert re.search(r"id B.*paid up", warning)


def test_a_rate_in_per_cent_draws_a_warning():
    columns = {"age": 40, "term": 2, "capital": 1}

    assert "write 0.01" in value(WithProfit(), columns | {"guaranteed_rate": 1}).warnings[0]
    assert value(WithProfit(), columns | {"guaranteed_rate": 0.04}).warnings == ()


@pytest.fixture
def extract(tmp_path):
    path = tmp_path / "extract.csv"
    path.write_text(
        "id,code,status,age,term,sum_assured,payment,agent\n"
        "1,101,Active,40,1,1000,,X\n2,101.0, ACTIVE ,40,1,2000,,Y\n3,a1,active,60,1,,100,X\n"
        "4,101,Lapsed,?,1,4000,,X\n5,W9,Active,40,1,8000,,X\n"
    )

    def run(codes="A1"):
        books = [
            Portfolio(
                name=name,
                policies=Source(path, where={"code": code, "status": "Active"}),
                product=product,
                mortality=0.1,
            )
            for name, code, product in (("term", 101, Term()), ("annuity", codes, Annuity()))
        ]
        return Run(curve=NIL, portfolios=books).value(engine="numpy")

    return run


def test_portfolios_share_a_file_and_account_for_its_rows_and_columns(extract):
    result = extract()
    rows, columns = result.warnings

    assert result.figures["bel"] == pytest.approx(300 + 90)
    assert '2 of its 5 rows, so they are not valued. They have code "W9" (1); status "Lap' in rows
    assert advice(columns, "ignore") == {"ignore": ["agent"]}


def test_a_row_that_two_portfolios_take_is_refused(extract):
    with pytest.raises(InputError, match=r'row 2 \(id 1\): the portfolios "term" and "annuity"'):
        extract(["A1", 101])


def test_a_where_that_keeps_nothing_lists_the_values(extract):
    with pytest.raises(InputError, match=r'none has "B2".*"W9" \(1\)'):
        extract("B2")


@pytest.mark.parametrize(
    ("product", "issued", "bel"),
    [
        (Term(sum_assured=0, premium=100, premium_frequency=1), "2024-12-20", 0),
        (Term(sum_assured=0, premium=100, premium_frequency=4), "2024-12-20", -75),
        (Term(sum_assured=0, premium=100, premium_frequency=1), "2024-12-31", -100),
        (Term(sum_assured=0, premium=100, premium_frequency=1), "2025-01-10", -100),
        (Term(sum_assured=0, premium=100, premium_frequency=1), "2025-12-25", -100),
        (Annuity(payment=100, payment_frequency=1, timing="advance"), "2024-12-20", 0),
        (Annuity(payment=100, payment_frequency=1), "2024-12-20", 100),
        (Annuity(payment=100, payment_frequency=1), "2025-01-10", 200),
        (Annuity(payment=100, payment_frequency=1), "2024-01-10", 100),
        (Endowment(sum_assured=500), "2024-01-10", 500),
    ],
)
@pytest.mark.parametrize("step", ["month", "year"])
def test_rounding_to_a_month_neither_repeats_nor_loses_a_payment(product, issued, bel, step):
    columns = {"issue_age": 40, "issue_date": issued, "term": 2}

    assert value(product, columns, step=step, **TODAY).figures["bel"] == pytest.approx(bel)


def test_a_whole_number_key_stays_one():
    @attrs.frozen(kw_only=True)
    class Instalments(Product):
        parts: int = 3

        def step(self, time, state, market):
            return Step(maturity=sum(10.0 for _ in range(self.parts)))

    assert value(Instalments(), {"age": 40, "term": 1}, curve=NIL).figures["bel"] == 30


def test_a_run_keeps_its_own_copy_of_a_frame_and_its_integer_ids():
    frame = pd.DataFrame([POLICY | {"id": 7}])
    run = run_of(Term(), frame, mortality=0.01, curve=NIL)
    frame.loc[0, "sum_assured"] = 0
    result = run.value(engine="numpy")

    assert result.figures["bel"] == pytest.approx(BEL)
    assert len(frame.merge(result.policies, on="id")) == 1


@pytest.mark.parametrize("library", ["polars", "pyarrow"])
def test_other_libraries_frames_are_taken(library):
    module, columns = pytest.importorskip(library), {k: [v] for k, v in POLICY.items()}
    frame = module.LazyFrame(columns) if library == "polars" else module.table(columns)
    book = Portfolio(policies=frame, product=Term(), mortality=0.01)

    assert Run(curve=NIL, portfolios=[book]).value().figures["bel"] == pytest.approx(BEL)


def test_the_defaults_that_move_money_are_listed_with_their_rows():
    columns = {"age": 40, "duration": 1, "term": [5, None, None], "sum_assured": 1}
    run = run_of(Term(commission=0.1), columns, lapse=0.1, horizon=9)
    table = run.value(engine="numpy").tables["defaults"]

    assert dict(zip(table["assumed"], table["rows"], strict=True)) == {
        "one policy a row": 3,
        "no term, so whole life": 2,
        "no premium, so paid up": 3,
        "no expenses": 3,
    }
    assert list(check_run(run).defaults) == table.to_dict("records")


@attrs.frozen(kw_only=True)
class Growing(Product):
    growth: float = column(0.0)
    cap: float = column(optional=True, matters_if=lambda product: product.growth > 0)

    def step(self, time, state, market):
        return Step(death=1.0)


@pytest.mark.parametrize(
    ("product", "columns", "name", "rows"),
    [
        (Growing(), {"growth": [0.1, 0.1, 0], "cap": [None, 2, None]}, "cap", 1),
        (Growing(growth=0.1), {}, "cap", 3),
        (Growing(), {}, "cap", 0),
        (Annuity(payment=1), {}, "floor", 0),
        (Annuity(payment=1), {}, "cap", 0),
        (Annuity(payment=1, index="prices"), {}, "floor", 3),
        (Annuity(payment=1), {"index": ["prices", "none", "prices"]}, "cap", 2),
        (Term(sum_assured=1), {}, "loan_rate", 0),
        (Term(sum_assured=1), {"premium": [5, 0, 0]}, "premium_term", 1),
    ],
)
def test_a_default_is_listed_only_for_the_rows_on_which_it_matters(product, columns, name, rows):
    policies = {"age": [40, 50, 60], "term": 5} | columns
    run = run_of(product, policies, series={"prices": Inflation(rates=0.02)})
    listed = {default["column"]: default["rows"] for default in check_run(run).defaults}

    assert listed["count"] == 3
    assert listed.get(name, 0) == rows
