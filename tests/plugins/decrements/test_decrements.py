import datetime

import numpy as np
import pytest

from actuarial import InputError, LifeTable, Solvency
from actuarial_plugins.decrements import Blend, DynamicLapse, GompertzMakeham, Table
from actuarial_products import Term, UnitLinked
from tests.support import value

ULTIMATE = LifeTable(qx=[0.1, 0.2, 0.3, 0.4], first_age=40)
SELECT = LifeTable(
    qx=[0.1, 0.2, 0.3, 0.4], first_age=40, select=[[0.01, 0.02], [0.03, 0.04]], first_issue_age=40
)
COHORT = LifeTable(
    qx=[[0.1, 0.11, 0.12], [0.2, 0.21, 0.22], [0.3, 0.31, 0.32]], first_age=40, first_year=2023
)
YEAR_END = {"valuation_date": datetime.date(2023, 12, 31)}


def rates(mortality, engine="numpy", valuation_date=None, **columns):
    """The yearly death rates that one policy meets, read from its expected claims."""
    keys = {"mortality": mortality, "engine": engine, "valuation_date": valuation_date}
    flows = value(Term(sum_assured=1), {"age": 40} | columns, **keys).cash_flows.query(
        "in_force > 0"
    )
    return pytest.approx(list(flows["death"] / flows["in_force"]), rel=1e-12)


def test_past_the_last_age_the_rate_is_one_under_any_factor():
    assert rates(Table(table=ULTIMATE, factor=0.5)) == [0.05, 0.1, 0.15, 0.2, 1]
    assert rates(Table(table=ULTIMATE, factor=4)) == [0.4, 0.8, 1]


def test_certain_death_stays_certain_under_the_longevity_shock():
    keys = {"mortality": Table(table=ULTIMATE), "solvency": Solvency(modules=["longevity"])}

    assert value(Term(sum_assured=1), {"age": 44}, **keys)["solvency/losses/longevity"] == 0


def test_a_select_table_runs_into_its_ultimate_rates():
    assert rates(Table(table=SELECT)) == [0.01, 0.02, 0.3, 0.4, 1]
    assert rates(Table(table=SELECT), age=42, duration=1) == [0.04, 0.4, 1]


def test_an_issue_age_that_a_select_table_lacks_is_refused():
    with pytest.raises(InputError, match="no select rate for issue age 42"):
        rates(Table(table=SELECT), age=42)


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_a_cohort_table_is_read_along_its_diagonal(engine):
    assert rates(Table(table=COHORT), engine, **YEAR_END) == [0.11, 0.22, 0.32, 1]


def test_a_cohort_table_needs_a_valuation_date():
    with pytest.raises(InputError, match="needs a valuation_date"):
        rates(Table(table=COHORT))


def test_tables_factors_and_age_shifts_go_by_class():
    model = Table(
        by="sex",
        table={"M": SELECT, "F": ULTIMATE},
        factor={"M": 2, "F": 1},
        age_shift={"M": 0, "F": -1},
    )

    assert rates(model, sex="male") == [0.02, 0.04, 0.6, 0.8, 1]
    assert rates(model, sex="f", age=42) == [0.2, 0.3, 0.4, 1]


def test_a_multiplier_lasts_its_policy_years():
    model = Table(table=ULTIMATE, factor=0.5, multiplier_years=2)

    assert rates(model, age=41, duration=1, risk_multiplier=3) == [0.3, 0.15, 0.2, 1]


def test_improvement_runs_from_the_base_year():
    flat = Table(table=ULTIMATE, improvement=0.1, base_year=2022)
    by_age = Table(table=ULTIMATE, improvement={40: 0.0, 42: 0.2}, base_year=2023)

    assert rates(flat, term=2, **YEAR_END) == [0.1 * 0.9**2, 0.2 * 0.9**3]
    assert rates(by_age, term=3, **YEAR_END) == [0.1, 0.2 * 0.9**2, 0.3 * 0.8**3]


def test_a_blend_is_a_weighted_mean_that_ends_with_its_longest_table():
    short = Table(table=LifeTable(qx=[0.5, 0.5, 0.5], first_age=40))

    assert rates(Blend(models=[Table(table=ULTIMATE), short], weights=[0.75, 0.25])) == [
        0.2,
        0.275,
        0.35,
        0.55,
        1,
    ]


def test_gompertz_makeham_integrates_the_force_over_the_year():
    ages = np.linspace(40, 41, 100_001)
    force = np.trapezoid(0.001 + 1e-4 * 1.1**ages, ages)

    assert rates(GompertzMakeham(a=0.001, b=1e-4, c=1.1), term=1) == [-np.expm1(-force)]


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_dynamic_lapses_follow_the_fund_over_the_guarantee(engine):
    policies = {"age": 40, "term": 2, "equity": 100, "maturity_guarantee": [0, 20, 103 / 0.8, 1030]}
    lapse = DynamicLapse(base=0.1, sensitivity=2, floor=0.25)

    result = value(UnitLinked(), policies, lapse=lapse, engine=engine)

    assert list(result.policies["surrender"]) == pytest.approx([10, 20, 6, 2.5])


def test_dynamic_lapses_name_what_the_product_does_not_show():
    with pytest.raises(InputError, match="and the product shows nothing"):
        value(Term(sum_assured=1), {"age": 40, "term": 2}, lapse=DynamicLapse(base=0.1))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"by": "sex"}, "tables by class need"),
        ({"improvement": 0.01}, "needs base_year"),
        ({"improvement": 2, "base_year": 2020}, "2% is 0.02"),
        ({"factor": -1}, "factor must be"),
    ],
)
def test_a_table_refuses_keys_that_make_no_sense(keys, message):
    with pytest.raises(InputError, match=message):
        Table(table=ULTIMATE, **keys)
