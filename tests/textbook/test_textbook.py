import datetime
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from actuarial import Curve, InputError, LifeTable, Portfolio, Pricing, Run
from actuarial.textbook import (
    Life,
    annuity_due,
    annuity_immediate,
    assurance,
    endowment,
    joint,
    last_survivor,
    life_expectancy,
    makeham,
    net_premium,
    net_premium_reserve,
    pure_endowment,
    survival,
)
from actuarial_plugins.decrements.table import Table
from actuarial_products.annuity import Annuity
from actuarial_products.endowment import Endowment
from actuarial_products.term import Term

STANDARD = makeham(a=0.00022, b=2.7e-6, c=1.124)
DE_MOIVRE = LifeTable(qx=1 / (100 - np.arange(100)))
SELECT = LifeTable(
    qx=STANDARD.qx, select=np.outer(STANDARD.qx[20:81], [0.5, 0.8]), first_issue_age=20
)
COHORT = LifeTable(qx=np.outer(STANDARD.qx, 0.98 ** np.arange(60)), first_year=2020)


@pytest.mark.parametrize(
    ("age", "lx", "annuity", "whole_life"),
    [
        (20, 100_000.0, 19.9664, 0.04922),
        (40, 99_338.3, 18.4578, 0.12106),
        (50, 98_576.4, 17.0245, 0.18931),
        (60, 96_634.1, 14.9041, 0.29028),
        (65, 94_579.7, 13.5498, 0.35477),
        (80, 75_657.2, 8.5484, 0.59293),
    ],
)
def test_the_standard_ultimate_model_of_dickson_hardy_and_waters(age, lx, annuity, whole_life):
    life = Life(STANDARD, age)
    assert round(1e5 * survival(Life(STANDARD, 20), age - 20), 1) == lx
    assert round(annuity_due(life, interest=0.05), 4) == annuity
    assert round(assurance(life, interest=0.05), 5) == whole_life


def test_their_terms_and_joint_lives():
    life, other = Life(STANDARD, 60), Life(STANDARD, 70)
    assert round(pure_endowment(life, interest=0.05, term=10), 5) == 0.57864
    assert round(annuity_due(life, interest=0.05, term=10), 4) == 7.9555
    assert round(endowment(life, interest=0.05, term=20), 5) == 0.41040
    assert round(annuity_due(joint(life, life), interest=0.05), 4) == 13.2497
    assert round(annuity_due(joint(life, other), interest=0.05), 4) == 11.2220


def test_makeham_survival_has_a_closed_form():
    exact = math.exp(-0.00022 * 30 - 2.7e-6 * 1.124**45 * (1.124**30 - 1) / math.log(1.124))
    assert survival(Life(STANDARD, 45), 30) == approx(exact, rel=1e-12)


def test_under_de_moivre_each_year_of_death_is_as_likely():
    life, certain = Life(DE_MOIVRE, 60), (1 - 1.04**-40) / 0.04
    assert life_expectancy(life) == approx(19.5)
    assert life_expectancy(life, complete=True) == approx(20)
    assert life_expectancy(life, term=10, complete=True) == approx(10 - 10**2 / 80)
    assert assurance(life, interest=0.04) == approx(certain / 40)
    assert assurance(life, interest=0.04, term=1, deferral=5) == approx(1.04**-6 / 40)
    assert survival(last_survivor(life, life, life), 10) == approx(1 - 0.25**3)
    assert survival(life, 1000) == 0


def test_under_a_constant_force_annuities_are_geometric_and_term_needs_no_reserve():
    life, vp = Life(makeham(a=0.02, b=0, c=1), 30), math.exp(-0.02) / 1.03
    due = (1 - vp**20) / (1 - vp)
    assert annuity_due(life, interest=0.03, term=20) == approx(due)
    assert annuity_immediate(life, interest=0.03, term=20, deferral=5) == approx(vp**6 * due)
    assert net_premium(life, interest=0.03, term=20) == approx(-math.expm1(-0.02) / 1.03)
    assert net_premium_reserve(life, 7, interest=0.03, term=20) == approx(0, abs=1e-14)


def test_select_and_cohort_tables_are_read_along_the_life():
    q = STANDARD.qx
    assert survival(Life(SELECT, 50), 3) == approx(
        (1 - 0.5 * q[50]) * (1 - 0.8 * q[50]) * (1 - q[52])
    )
    assert survival(Life(SELECT, 50, duration=1), 1) == approx(1 - 0.8 * q[49])
    assert survival(Life(SELECT, 90, duration=None), 1) == approx(1 - q[90])
    assert survival(Life(COHORT, 70, year=2021), 2) == approx(
        (1 - 0.98 * q[70]) * (1 - 0.98**2 * q[71])
    )


@given(
    table=st.sampled_from([STANDARD, SELECT, COHORT]),
    age=st.integers(20, 70),
    interest=st.floats(-0.02, 0.1),
    years=st.integers(0, 19),
)
def test_identities_and_the_recursion_of_reserves_hold(table, age, interest, years):
    life, other = Life(table, age, year=2025), Life(STANDARD, 60)
    due = annuity_due(life, interest=interest)
    assert assurance(life, interest=interest) == approx(1 - due * interest / (1 + interest))
    both = [annuity_due(s(life, other), interest=interest) for s in (joint, last_survivor)]
    assert sum(both) == approx(due + annuity_due(other, interest=interest))
    policy = {"interest": interest, "term": 20, "premium_term": 10, "maturity": 1}
    now, then = (net_premium_reserve(life, n, **policy) for n in (years, years + 1))
    p = survival(life, years + 1) / survival(life, years)
    paid = net_premium(life, **policy) * (years < 10)
    assert (now + paid) * (1 + interest) == approx(1 - p + p * then)
    assert net_premium_reserve(life, 20, **policy) == 1


@pytest.mark.parametrize("table", [STANDARD, SELECT, COHORT], ids=["ultimate", "select", "cohort"])
def test_the_engine_agrees(table):
    def engine(product, **columns):
        policies = pd.DataFrame([{"age": 61, "duration": 1} | columns])
        portfolio = Portfolio(policies=policies, product=product, mortality=Table(table=table))
        today = datetime.date(2024, 12, 31)
        run = Run(valuation_date=today, curve=Curve.flat(0.05), portfolios=[portfolio])
        return run.value(engine="numpy")["bel"]

    life, second = (Life(table, age, duration=1, year=2025) for age in (61, 55))
    reserve = net_premium_reserve(Life(table, 60, year=2024), 1, interest=0.05, term=15, maturity=1)
    priced = Endowment(sum_assured=1, pricing=Pricing(interest=0.05))
    assert engine(priced, term=15) == approx(reserve, rel=1e-10)
    assert engine(Term(sum_assured=1)) == approx(assurance(life, interest=0.05), rel=1e-10)
    assert engine(Annuity(payment=1, reversion=1), second_age=55) == approx(
        annuity_immediate(last_survivor(life, second), interest=0.05), rel=1e-10
    )


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: Life(STANDARD, 40.5), "age must be a whole number"),
        (lambda: Life("soa:1", 40), "needs a LifeTable"),
        (lambda: Life(SELECT, 90), "duration=None"),
        (lambda: Life(COHORT, 40), "give the year"),
        (lambda: Life(LifeTable(qx=[0.1], first_age=50), 40), "no rates for age 40"),
        (lambda: assurance(Life(STANDARD, 40), interest=5), "3% as 0.03"),
        (lambda: annuity_due(Life(STANDARD, 40), interest=0.05, term=-1), "term must be"),
        (lambda: net_premium(Life(STANDARD, 40), interest=0.05, maturity=1), "needs a term"),
        (lambda: net_premium(Life(STANDARD, 40), interest=0.05, term=0), "no premium"),
        (lambda: net_premium_reserve(Life(STANDARD, 40), 11, interest=0, term=10), "years must"),
    ],
)
def test_bad_input_is_refused(attempt, words):
    with pytest.raises(InputError, match=words):
        attempt()
