"""What are the provisions and the life capital of six kinds of policy?

The policies and the Heston and G2++ parameters are those of an internship report at the Portuguese
supervisor (year-end 2015). The curve and the population here are illustrative.
"""

import datetime

import attrs
import numpy as np
import pandas as pd

from actuarial import Curve, Expenses, Portfolio, Pricing, Run, Scenarios, Solvency
from actuarial_plugins.decrements import Table
from actuarial_plugins.scenarios.bond_fund import BondFund
from actuarial_plugins.scenarios.heston import Heston
from actuarial_plugins.scenarios.rates import G2pp
from actuarial_plugins.tables.lee_carter import LeeCarter
from actuarial_products import Annuity, RenewableTerm, Term, WithProfit

INSURED = Table(table="soa:34068", factor=0.5)
PRICING = Pricing(mortality=Table(table="soa:34068", factor=0.7), loading=0.1)
RENEWABLE = RenewableTerm(sum_assured=31_464.14, pricing=PRICING)
WITH_PROFIT = WithProfit(
    capital=13_049.03,
    premium=662,
    guaranteed_rate=0.0274,
    participation=0.85,
    mix={"equity": 0.25, "bonds": 0.75},
)
MARKETS = Scenarios(
    paths=2000,
    rates=G2pp(a=0.499019, b=0.056903, sigma=0.028109, eta=0.013509, rho=-0.954405),
    indexes={
        "equity": Heston(kappa=0.03948, theta=0.45078, v0=0.04334, xi=0.52852, rho=-0.25788),
        "bonds": BondFund(duration=5, rebalance=0.25),
    },
)


def cohort_table():
    """Lee-Carter, fitted to a population whose mortality falls by about 1.8% a year."""
    age, year = (values.ravel() for values in np.mgrid[55:91, 1985:2016])
    force = np.exp(-10.3 + 0.095 * age - 0.018 * (year - 1985))
    deaths = np.random.default_rng(1).poisson(1e5 * force)
    data = pd.DataFrame({"age": age, "year": year, "deaths": deaths, "exposure": 1e5})
    return LeeCarter(data=data).build()[0]


def value(product, mortality=INSURED, lapse=0.0, scenarios=None, **policy):
    portfolio = Portfolio(
        policies=pd.DataFrame([{"count": 1000, "age": 46, **policy}]),
        product=product,
        mortality=mortality,
        lapse=lapse,
        expenses=Expenses(per_policy=10, inflation=0.01),
    )
    result = Run(
        valuation_date=datetime.date(2015, 12, 31),
        curve=Curve([-0.001, -0.001, 0.0, 0.001, 0.002, 0.004, 0.005, 0.007, 0.008, 0.009]),
        portfolios=[portfolio],
        scenarios=scenarios,
        solvency=Solvency(modules=["life"]),
    ).value()
    figures = ["bel", "fdb", "tvog", "solvency/life/total", "solvency/risk_margin"]
    return {figure.removeprefix("solvency/"): result[figure] for figure in figures}


def main():
    annuity, cover = Annuity(payment=2971.33), Term(sum_assured=14_432.69)
    rows = {
        "annuity": value(annuity, Table(table="soa:954"), age=74),
        "annuity, cohort table": value(annuity, Table(table=cohort_table()), age=74),
        "whole life": value(cover),
        "term": value(cover, term=11),
        "renewable, 14 years": value(RENEWABLE, lapse=0.066, term=14),
        "renewable, boundary": value(attrs.evolve(RENEWABLE, boundary=1), term=14),
        "with profit": value(WITH_PROFIT, lapse=0.11, scenarios=MARKETS, age=54, term=8),
    }
    table = pd.DataFrame(rows).T
    print(table.to_string(float_format="{:,.0f}".format))
    return table


if __name__ == "__main__":
    main()
