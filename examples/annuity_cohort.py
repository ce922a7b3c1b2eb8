"""How much does falling mortality add to an annuity's best estimate, over today's static table?

    python examples/annuity_cohort.py [DATA [EXPOSURES]] [--sex male]

DATA has age, year, deaths and exposure; or give the Human Mortality Database's two 1x1 files.
Without it, the deaths of a made-up population are drawn at random.
"""

import argparse
import datetime

import numpy as np
import pandas as pd

from actuarial import Curve, LifeTable, Portfolio, Run
from actuarial_plugins.decrements.table import Table
from actuarial_plugins.tables.lee_carter import LeeCarter
from actuarial_products.annuity import Annuity

AGES = [65, 75, 85]


def made_up_population():
    """The force of mortality rises by about 10% with each year of age, and falls 1.8% a year."""
    age, year = (values.ravel() for values in np.mgrid[55:91, 1990:2025])
    force = np.exp(-10.3 + 0.095 * age - 0.018 * (year - 1990))
    deaths = np.random.default_rng(1).poisson(200_000 * force)
    return pd.DataFrame({"age": age, "year": year, "deaths": deaths, "exposure": 200_000})


def best_estimates(table, year):
    """Of 1,000 a year in arrears, at 2%, at the end of `year`."""
    annuities = Portfolio(
        policies=pd.DataFrame({"age": AGES}),
        product=Annuity(payment=1000),
        mortality=Table(table=table),
    )
    today = datetime.date(year, 12, 31)
    run = Run(valuation_date=today, curve=Curve.flat(0.02), portfolios=[annuities])
    return run.value().policies["bel"].to_numpy()


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", nargs="?")
    parser.add_argument("exposures", nargs="?")
    parser.add_argument("--sex", choices=["female", "male", "total"])
    given = parser.parse_args(arguments)

    files = {"data": given.data or made_up_population()}
    if given.exposures:
        files = {"deaths": given.data, "exposures": given.exposures}
    cohort, fit = LeeCarter(**files, sex=given.sex, ages=(55, 90)).build()
    year = int(fit.tables["period_index"]["year"].max())
    static = LifeTable(qx=cohort.qx[:, year - cohort.first_year], first_age=cohort.first_age)

    values = pd.DataFrame(
        {"static": best_estimates(static, year), "cohort": best_estimates(cohort, year)},
        index=pd.Index(AGES, name="age"),
    )
    values["added"] = values["cohort"] / values["static"] - 1
    for warning in fit.warnings:
        print(f"Warning: {warning}")
    print(f"1,000 a year for life, at the end of {year}")
    print(values.to_string(float_format="{:,.0f}".format, formatters={"added": "{:.1%}".format}))
    return values


if __name__ == "__main__":
    main()
