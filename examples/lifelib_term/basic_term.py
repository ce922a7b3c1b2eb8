"""The monthly term assurance model of lifelib (basiclife/BasicTerm_ME), on the public API alone."""

import attrs
import numpy as np
import pandas as pd

from actuarial import (
    Curve,
    DecrementModel,
    Expenses,
    Lookup,
    Pay,
    Portfolio,
    Product,
    Run,
    Source,
    Step,
    column,
    derived,
)

COLUMNS = {
    "id": "policy_id",
    "count": "policy_count",
    "issue_age": "age_at_entry",
    "duration_months": "duration_mth",
    "term": "policy_term",
}


@attrs.frozen(kw_only=True)
class BasicTerm(Product):
    """A monthly premium from a table by issue age and term, rounded to cents."""

    matures = False
    lapses_in_last_step = True

    premium_rates: Lookup
    sum_assured: float = column(low=0)
    premium: float = derived()

    def prepare(self, policies):
        rate = self.premium_rates[policies.issue_age, policies.term]
        policies.sheet.refuse(np.isnan(rate), "issue_age", "no premium for this age and term.")
        return self.replace(premium=np.round(self.sum_assured * rate, 2))

    def step(self, time, state, market):
        return Step(
            premium=self.premium,
            commission=np.where(time.policy_year == 0, self.premium, 0),
            pays=[Pay("death", self.sum_assured, on="death", at="start")],
        )


@attrs.frozen
class SelectMortality(DecrementModel):
    """By attained age and completed policy years, of which the last column continues."""

    rates: Lookup

    def rate(self, time, state):
        return self.rates[time.age, np.minimum(time.policy_year, self.rates.values.shape[1] - 1)]


class SteppedCurve(Curve):
    """A projection year's spot rate applies, without interpolation, all the way from today."""

    def discount(self, years):
        return (1 + self.spots.take(np.asarray(years, dtype=int), mode="clip")) ** -np.asarray(
            years
        )


def lookup(table):
    """A table whose labels are whole numbers, to be read at those numbers."""
    rows, columns = (range(labels.max() + 1) for labels in table.axes)
    return Lookup(table.reindex(index=rows, columns=columns))


def read_mortality(file):
    table = pd.read_csv(file, index_col="age")
    return SelectMortality(lookup(table.set_axis(range(table.shape[1]), axis="columns")))


def read_curve(file):
    return SteppedCurve(pd.read_csv(file)["zero_spot"][:150])


def model(folder, policies):
    """The run for the tables in `folder`. `policies` is a file or a DataFrame."""
    rates = pd.read_csv(folder / "premiums.csv", index_col=["age_at_entry", "policy_term"])
    portfolio = Portfolio(
        policies=Source(policies, columns=COLUMNS),
        product=BasicTerm(premium_rates=lookup(rates["premium_rate"].unstack())),
        mortality=read_mortality(folder / "mortality.csv"),
        lapse=[0.10, 0.08, 0.06, 0.04, 0.02],
        expenses=Expenses(initial=300, per_policy=60, inflation=0.01),
        late_entry=True,
    )
    return Run(step="month", curve=read_curve(folder / "discount.csv"), portfolios=[portfolio])
