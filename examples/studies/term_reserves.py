"""How much must a term office hold to be safe, and how does that move with interest and mortality?

The questions are those of a student project at Worcester Polytechnic Institute (2018). Its 500
policies are not published, so these are generated; one in ten is whole life, as it asks.
"""

import numpy as np
import pandas as pd

from actuarial import Curve, Portfolio, Pricing, Reserves, Run
from actuarial_plugins.decrements import Table
from actuarial_products import Term

CLASSES = {"MNS": "soa:3265", "FNS": "soa:3266", "MS": "soa:3267", "FS": "soa:3268"}
LEVELS = [75, 90, 95, 99]


def office(size):
    random = np.random.default_rng(1)
    term = random.choice([10, 20, 30, np.nan], size, p=[0.3, 0.4, 0.2, 0.1])
    duration = random.integers(0, np.nan_to_num(term, nan=30))
    return pd.DataFrame(
        {
            "age": random.integers(25, 55, size) + duration,
            "duration": duration,
            "term": term,
            "sum_assured": random.integers(1, 21, size) * 50_000,
            "risk_class": random.choice(list(CLASSES), size),
        }
    )


def main(size=500):
    portfolio = Portfolio(
        policies=office(size),
        product=Term(pricing=Pricing(interest=0.05)),
        mortality=Table(by="risk_class", table=CLASSES),
    )
    methods = ["deterministic", "net_premium", "stochastic", "exact"]
    settings = Reserves(methods=methods, interest=0.04, trials=10_000, levels=LEVELS)
    result = Run(curve=Curve.flat(0.05), portfolios=[portfolio], reserves=settings).value()
    table = result.tables["reserves"].round({"reserve": 0, "margin": 0, "sufficiency": 3})
    print(table.to_string(index=False), end="\n\n")
    greeks = {
        (method, f"{measure} {level}"): result[f"reserves/{method}/sensitivities/{measure}/{level}"]
        for method in ("stochastic", "exact")
        for measure in ("var", "tvar")
        for level in LEVELS
    }
    print(pd.DataFrame(greeks).T.round(2).to_string())
    return result


if __name__ == "__main__":
    main()
