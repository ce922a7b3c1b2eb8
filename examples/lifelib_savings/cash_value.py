"""lifelib's savings model with guarantees (savings/CashValue_ME_EX4), on the public API alone.

With `decrements`, it is the sister model CashValue_ME_EX2: deaths, a fee and dynamic lapses.
"""

from typing import Literal

import attrs
import numpy as np
import pandas as pd

from actuarial import (
    Curve,
    DecrementModel,
    Expenses,
    LifeTable,
    Lookup,
    Paths,
    Pay,
    Portfolio,
    Product,
    Run,
    ScenarioGenerator,
    Source,
    Step,
    column,
    derived,
)
from actuarial_plugins.decrements import Table

COLUMNS = {
    "id": "point_id",
    "count": "policy_count",
    "issue_age": "age_at_entry",
    "duration_months": "duration_mth",
    "term": "policy_term",
    "premium": "premium_pp",
    "account": "av_pp_init",
    "loading": "load_prem_rate",
}


@attrs.frozen(kw_only=True)
class CashValue(Product):
    """Death and maturity pay the greater of the account and the sum assured.

    `premium` is paid once, or every month. All flows of a month count from its start.
    """

    lapses_in_last_step = True

    sum_assured: float = column(low=0)
    account: float = column(low=0)
    premium: float = column(low=0)
    premium_type: Literal["SINGLE", "LEVEL"] = "SINGLE"
    loading: float = column(0.0, low=0, high=1)
    fee: float = column(0.0, low=0, high=1)
    has_surr_charge: bool = False
    charges: Lookup | None = None
    scale: float = derived()

    def prepare(self, policies):
        scales = ["type_1", "type_2", "type_3"]
        return self.replace(scale=policies.sheet.choices("surr_charge_id", scales, default=-1))

    def start(self):
        return {"account": self.account}

    def step(self, time, state, market):
        premium = np.where(time.at_issue | (self.premium_type == "LEVEL"), self.premium, 0)
        invested = state["account"] + (1 - self.loading) * premium
        fee = invested * (self.fee * time.dt)
        earning = invested * (1 - self.fee * time.dt)
        account = earning * market.growth("fund")
        income = account - earning
        middle = earning + income / 2
        charge = 0
        if self.charges:
            listed = self.charges[np.minimum(time.policy_year, 10), self.scale]
            charge = np.where(self.has_surr_charge, listed, 0)
        return Step(
            premium=premium,
            commission=0.05 * premium,
            maturity=np.maximum(account, self.sum_assured),
            pays=[
                Pay("death", np.maximum(middle, self.sum_assured), on="death", at="start"),
                Pay("surrender", middle * (1 - charge), on="lapse", at="start"),
            ],
            next={"account": account},
            sources=[
                Pay("fees", fee),
                Pay("income", income, on="end", at="start"),
                Pay("income", income / 2, on="death", at="start"),
                Pay("income", income / 2, on="lapse", at="start"),
                Pay("release", np.where(time.at_issue, 0, state["account"])),
                Pay("release", -account, on="end", at="start"),
                Pay("release", account, on="maturity"),
                Pay("death_cost", np.minimum(middle - self.sum_assured, 0), on="death", at="start"),
                Pay("maturity_cost", np.minimum(account - self.sum_assured, 0), on="maturity"),
            ],
            show={"cover": middle / self.sum_assured, "charge": charge},
        )


@attrs.frozen
class MoneynessLapse(DecrementModel):
    """More policies lapse as the account outgrows the guarantee."""

    def rate(self, time, state):
        base = np.maximum(0.10 - 0.01 * time.policy_year, 0.02)
        return base * (1 - state["charge"]) * state["cover"]


@attrs.frozen(kw_only=True)
class LognormalFund(ScenarioGenerator):
    """Monthly returns from lifelib's own stream of random numbers, with no variance reduction."""

    paths: int = 10_000
    seed: int = 1234
    rate: float = 0.02
    volatility: float = 0.03
    normals: np.ndarray = attrs.field(init=False, eq=False, repr=False)

    @normals.default
    def _draw(self):
        return np.random.default_rng(self.seed).standard_normal((self.paths, 242))

    @property
    def path_count(self):
        return self.paths

    def simulate(self, curve, grid, batch):
        sizes = self.batch_sizes()
        normals = self.normals[sum(sizes[:batch]) :][: sizes[batch], : grid.steps].T
        drift = (self.rate - self.volatility**2 / 2) * grid.dt
        levels = np.ones((grid.steps + 1, sizes[batch]))
        np.exp(drift + self.volatility * grid.dt**0.5 * normals, out=levels[1:])
        for step in range(grid.steps):
            levels[step + 1] *= levels[step]
        deflator = np.broadcast_to(curve.discount(grid.times)[:, None], levels.shape)
        return Paths(deflator=deflator, indexes={"fund": levels})


def read_mortality(file):
    """The file goes by attained age; a select table goes by issue age."""
    rates = pd.read_csv(file, index_col="age")
    select = [rates[column].shift(-year) for year, column in enumerate(rates.columns[:-1])]
    first = int(rates.index[0])
    return LifeTable(
        qx=rates.iloc[:, -1], first_age=first, select=np.transpose(select), first_issue_age=first
    )


def model(folder, policies=None, *, decrements=False, paths=10_000):
    """The run for the tables in `folder`."""
    points = pd.read_csv(policies or folder / "policies.csv")
    points = points.merge(pd.read_csv(folder / "products.csv"), on="spec_id", how="left")
    assumptions = {"product": CashValue(), "mortality": 0.0}
    if decrements:
        charges = pd.read_csv(folder / "surrender_charges.csv", index_col="duration")
        # With level premiums the lapse rate would pass 1, which the engine refuses.
        points = points if policies else points[points["premium_type"] == "SINGLE"]
        assumptions = {
            "product": CashValue(fee=0.01, charges=Lookup(charges)),
            "mortality": Table(table=read_mortality(folder / "mortality.csv")),
            "lapse": MoneynessLapse(),
        }
    portfolio = Portfolio(
        policies=Source(points.drop(columns=["is_wl", "accum_prem_init_pp"]), columns=COLUMNS),
        expenses=Expenses(initial=5000, per_policy=500, inflation=0.01),
        late_entry=True,
        **assumptions,
    )
    spots = pd.read_csv(folder / "discount.csv")["zero_spot"]
    if np.ptp(spots) > 1e-12:
        raise ValueError("this model discounts at one rate; see the term example for a stepped one")
    return Run(
        step="month",
        curve=Curve.flat(spots[0]),
        scenarios=LognormalFund(paths=paths),
        portfolios=[portfolio],
    )


def by_point(result):
    """Present values under lifelib's names and signs."""
    values = result.policies.set_index("id")

    def amount(name):
        return values.get(name, 0.0 * values["bel"])

    return pd.DataFrame(
        {
            "pv_premiums": -amount("premium"),
            "pv_death_claims": amount("death"),
            "pv_surrender_claims": amount("surrender"),
            "pv_maturity_claims": amount("maturity"),
            "pv_expenses": amount("expense"),
            "pv_commissions": amount("commission"),
            "pv_inv_income": amount("source_income"),
            "pv_av_change": -amount("source_release"),
            "pv_net_cf": amount("source_income") + amount("source_release") - amount("bel"),
            "pv_death_guarantee": -amount("source_death_cost"),
            "pv_maturity_guarantee": -amount("source_maturity_cost"),
            "pv_fees": amount("source_fees"),
        }
    )
