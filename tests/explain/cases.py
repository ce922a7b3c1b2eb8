"""Small runs of every product, and of products that try a spreadsheet's weak spots."""

import attrs
import numpy as np
import pandas as pd

import actuarial_products as products
from actuarial import (
    ByPolicyYear,
    Curve,
    Expenses,
    LifeTable,
    Lookup,
    Pay,
    Portfolio,
    Pricing,
    Product,
    Run,
    Solvency,
    Step,
    column,
    derived,
)
from actuarial.registry import import_file
from actuarial_plugins.decrements import DynamicLapse, RateSensitive, Table
from actuarial_plugins.scenarios.series import Inflation
from tests.support import ROOT

IncomeProtection = import_file(ROOT / "examples/disability/disability.py").IncomeProtection
QX = np.minimum(0.0004 * 1.085 ** np.arange(73.0), 1)
TABLE = LifeTable(qx=QX, first_age=20, name="made up")
SELECT = attrs.evolve(TABLE, select=np.outer(QX[:50], [0.5, 0.7, 0.9]), first_issue_age=20)
COSTS = Expenses(per_policy=30, per_claim=50, initial=120, of_premium=0.02, inflation=0.02)
CURVE = Curve([0.02, 0.024, 0.027, 0.029, 0.03])


@attrs.frozen(kw_only=True)
class Awkward(Product):
    """Every operation that a step may use, at the values where a spreadsheet differs."""

    size: float = column(2.0)
    half: float = column(0.5)
    cap: float = column(optional=True)
    floor: float = column(optional=True)
    nil: float = column(0.0)
    grid: Lookup = derived()

    def prepare(self, policies):
        return self.replace(grid=Lookup(np.arange(24.0).reshape(2, 4, 3) ** 1.5))

    def start(self):
        return {"flag": False, "total": self.size, "lagged": 0.0}

    def step(self, time, state, market):
        t, x = time.step, self.size
        odd, late = t % 2 == 1, t > 1
        long = x
        for n in range(400):
            long = long * 0.999 + (n % 7) / (t + 3)
        terms = {
            "ties": np.rint(t + self.half) + 3 * np.rint(-t - self.half) + np.round(t / 8, 2),
            "signs": -(x**2)
            + (-x) ** 2 * 3
            + 2.0**-x
            + x ** (t**0.5)
            - (t - (x - 1))
            + (-2.0) ** t,
            "ratio": 12 / (x / (t + 1)) / (x * 3) + -(t - x),
            "truths": odd * 5
            + np.maximum(late, 0.25)
            + (odd == 1) * 2
            + (odd ^ late) * 7
            + ~odd * 1,
            "flagged": np.where(state["flag"], 3, 1) + np.where(t - 1, 2, 9) + state["lagged"],
            "blanks": np.where(t > self.cap, 1, 4)
            + np.where(t != self.cap, 1, 6)
            + np.where(t < 2 * self.floor, 1, 8)
            + np.where(np.isfinite(self.floor), self.floor, 2),
            "endless": np.minimum(np.where(odd, np.inf, t), 5) + np.minimum(1 / t, 3),
            "nil": self.nil**t + np.exp(np.log(t)) + np.where(np.sqrt(t - 2) > 0, 1, 2),
            "whole": np.floor(-t / 3) + np.ceil(t / 3) + (-t) // 2 + (-t) % 3 + np.trunc(-t / 2),
            "curves": np.tanh(x) + np.arctan(t) + np.expm1(t / 9) + np.log1p(t) + np.abs(1 - t),
            "table": self.grid[odd, np.minimum(t, 3), t % 3]
            + np.where(np.isnan(self.grid[0, t - 1, 0]), 100, 1),
            "=1+1": np.clip(t, 1, 2) * np.sign(t - 1),
            "q1": long,
            "age": x + 1,
        }
        return Step(
            pays=[Pay("odd", sum(terms.values()) + state["total"], at="middle")],
            next={"flag": odd, "total": state["total"] + 1, "lagged": state["total"]},
            show=terms,
        )


@attrs.frozen(kw_only=True)
class Banded(Product):
    """`prepare` gives large sums a discount, and the step decides on `fee` in plain Python."""

    sum_assured: float = column()
    discount: float = column(0.1)
    fee: float = column(5.0)
    a: float = column(0.0)
    b: float = column(0.0)
    rate: float = derived()

    def prepare(self, policies):
        large = self.sum_assured > 200_000
        return self.replace(rate=0.01 * np.where(large, 1 - self.discount, 1) + self.a * self.b)

    def step(self, time, state, market):
        premium = self.sum_assured * self.rate + self.a + self.b
        return Step(premium=premium + self.fee if self.fee else premium, death=self.sum_assured)


@attrs.frozen
class Case:
    """`cells` are the policy's columns. Names in `changed` are those of the workbook's inputs."""

    product: Product
    cells: dict
    mortality: object = Table(table=TABLE, factor=0.8)
    lapse: object = (0.1, 0.06, 0.04)
    expenses: Expenses = COSTS
    curve: Curve = CURVE
    series: dict = attrs.field(factory=dict)
    overhead_share: float = 0.0

    def run(self, step="year"):
        row = {"id": "P1", "count": 3, "age": 45, "duration": 1, "term": 5} | self.cells
        portfolio = Portfolio(
            policies=pd.DataFrame([row]),
            product=self.product,
            mortality=self.mortality,
            lapse=self.lapse,
            expenses=self.expenses,
            late_entry=True,
        )
        return Run(
            curve=self.curve,
            series=self.series,
            step=step,
            portfolios=[portfolio],
            solvency=Solvency(overhead_share=self.overhead_share),
        )

    def changed(self, **inputs):
        case = self
        for name, value in inputs.items():
            if name.startswith("expense_"):
                new = {"expenses": attrs.evolve(case.expenses, **{name[8:]: value})}
            elif name == "mortality_factor":
                new = {"mortality": attrs.evolve(case.mortality, factor=value)}
            elif name == "lapse_year_2":
                new = {"lapse": (case.lapse[0], value, *case.lapse[2:])}
            elif name == "spot_2":
                new = {"curve": Curve(np.where(np.arange(150) == 1, value, case.curve.spots))}
            else:
                new = {"cells": case.cells | {name: value}}
            case = attrs.evolve(case, **new)
        return case


PRICING = Pricing(interest=0.02, loading=0.2)
CASES = {
    "term": Case(
        products.Term(commission=[0.4, 0.05]),
        {"sum_assured": 1e5, "premium": 400, "duration": 0},
        mortality=Table(table=SELECT, factor=0.8),
    ),
    "endowment": Case(
        products.Endowment(pricing=PRICING, surrender_value=[0, 0.2, 0.5]), {"sum_assured": 5e4}
    ),
    "renewable_term": Case(products.RenewableTerm(growth=0.02), {"sum_assured": 8e4}),
    "annuity": Case(
        products.Annuity(growth=0.01, revisable=True),
        {"payment": 1200, "age": 90, "term": None},
        lapse=0.0,
    ),
    "joint_annuity": Case(
        products.Annuity(reversion=0.6, timing="advance"),
        {"payment": 900, "age": 88, "second_age": 85, "term": None},
        lapse=0.0,
    ),
    "savings": Case(
        products.Savings(rate=0.025, fee=0.004, surrender_penalty=[0.03, 0.01, 0]),
        {"single_premium": 2e4, "duration": -1, "term": 3},
    ),
    "unit_linked": Case(
        products.UnitLinked(charge=0.015, commission=0.005, surrender_fee=20),
        {"equity": 9e3, "property": 3e3, "premium": 600, "maturity_guarantee": 1.4e4},
        lapse=DynamicLapse(base=0.08),
    ),
    "with_profit": Case(
        products.WithProfit(
            guaranteed_rate=0.01, participation=0.85, mix={"equity": 0.3, "cash": 0.7}
        ),
        {"capital": 1e4, "premium": 500},
    ),
    "disability": Case(
        IncomeProtection(disablement=ByPolicyYear([0.01, 0.02]), recovery=ByPolicyYear(0.3)),
        {"premium": 500, "benefit": 2e4},
    ),
    "mortgage": Case(
        products.Term(cover="mortgage", critical_illness=ByPolicyYear([0.002, 0.004])),
        {"sum_assured": 1e5, "premium": 400, "loan_rate": 0.04}
        | {"lives": "first_death", "second_age": 41},
    ),
    "last_death_paid_up": Case(
        products.Endowment(lives="last_death", surrender_value=0.3),
        {"sum_assured": 5e4, "premium": 9e3, "second_age": 71, "paid_up_rate": 0.1},
    ),
    "guaranteed_annuity": Case(
        products.Annuity(reversion=0.6, deferral=1),
        {"payment": 900, "age": 85, "second_age": 83, "term": None, "guarantee_years": 3},
        lapse=0.0,
    ),
    "unit_charges": Case(
        products.UnitLinked(
            allocation_rate=[0.5, 0.9, 1.02],
            bid_offer=0.05,
            policy_fee=48,
            cost_of_insurance=Table(table=TABLE),
        ),
        {"equity": 900, "property": 300, "premium": 600, "death_guarantee": 1e5},
    ),
    "indexed_annuity": Case(
        products.Annuity(index="prices", floor=0.0),
        {"payment": 1200, "age": 80, "cap": 0.05},
        mortality=Table(table=TABLE, trend="progress"),
        lapse=0.0,
        series={"prices": Inflation(rates=[0.07, -0.01, 0.03]), "progress": Inflation(rates=-0.1)},
    ),
    "rate_sensitive": Case(
        products.Endowment(surrender_value=0.4),
        {"sum_assured": 5e4, "premium": 9e3},
        lapse=RateSensitive(base=0.05, reference=0.01, term=2.5, sensitivity=3),
    ),
    "awkward": Case(Awkward(), {"term": 7}, lapse=0.0, expenses=Expenses()),
    "banded": Case(Banded(), {"sum_assured": 1e5}, lapse=0.0, expenses=Expenses()),
}
CASES["overheads"] = attrs.evolve(CASES["last_death_paid_up"], overhead_share=0.6)


def engine_value(run, shock=None):
    """The best estimate of an ordinary run; under a shock, plus the loss that it reports."""
    row = with_losses(run)
    return row["bel"] + row.get(f"loss_{shock}", 0.0)


def with_losses(run):
    """The policy's row of the result. One still to be sold takes its losses from the office."""
    row = dict(run.value(engine="numpy").policies.iloc[0])
    if run.portfolios[0].late_entry:
        office = run.office(engine="numpy")
        (values,) = office.valuation(run.solvency.needs(office).shocks).portfolios.values()
        row |= {f"loss_{shock}": loss.net[0] for shock, loss in values.losses.items()}
    return row
