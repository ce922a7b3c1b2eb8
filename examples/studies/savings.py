"""Does a savings product pay for its capital, and which bonds should back it?

The premium, the curve and the capital target are those of an internship report at ISEG Lisbon
(2024). The product's terms are illustrative, and the 20 bonds are generated.
"""

import attrs
import numpy as np
import pandas as pd

from actuarial import (
    Curve,
    Expenses,
    Optimise,
    Portfolio,
    ProfitTest,
    Run,
    Sensitivity,
    Solve,
    Sweep,
    Twist,
)
from actuarial_plugins.decrements import Table
from actuarial_products import Savings

random = np.random.default_rng(1)
steps = random.integers(0, 4, 20)
bonds = pd.DataFrame(
    {
        "id": [f"B{number:02}" for number in range(1, 21)],
        "maturity": np.linspace(1, 7, 20).round(2),
        "coupon": 0.04,
        "yield": (0.033 + 0.004 * steps + random.uniform(0, 0.004, 20)).round(4),
        "cqs": steps,
        "government": np.arange(20) % 4 == 0,
        "weight": 0.05,
    }
)
test = ProfitTest(
    reserve="account", earned_rate=bonds["yield"].mean(), cost_of_capital=0.06, solvency_ratio=1.25
)
choice = Optimise(bonds=bonds, objective="value", min_weight=0.01, max_weight=0.4)
run = Run(
    curve=Curve([0.03597, 0.03127, 0.02893, 0.02763, 0.02685]),
    portfolios=[
        Portfolio(
            policies=pd.DataFrame([{"count": 4000, "age": 55, "term": 5}]),
            product=Savings(single_premium=25_000, rate=0.025, commission=0.0015),
            mortality=Table(table="soa:34068", factor=0.6),
            lapse=0.08,
            expenses=Expenses(initial=120, per_policy=17, of_fund=0.0013),
        )
    ],
    profit_test=test,
    optimise=choice,
)
questions = [
    Sensitivity(name="rates +1%", rates=0.01),
    Sensitivity(name="steeper", twist=Twist(short=-0.005, long=0.005, until=5)),
    Sensitivity(name="credit 3%", set={"portfolio.*.product.rate": 0.03}),
]


def main():
    result = attrs.evolve(
        run,
        profit_test=attrs.evolve(test, solve=Solve(input="rate", margin=0.02)),
        optimise=attrs.evolve(choice, sweep=Sweep(max_weight=[0.04, 0.1, 0.2])),
    ).value()
    moved = attrs.evolve(run, sensitivities=questions).value().tables["sensitivities"]
    print(result.tables["profit"].to_string(index=False, float_format="{:,.0f}".format))
    print(f"\nCrediting {result['profit_test/solved/value']:.2%} would leave a margin of 2%.")
    print(
        f"At a duration of {result['optimise/duration']:.2f}, the best bonds leave "
        f"{result['optimise/value']:,.0f} after the cost of capital, market risk included: "
        f"{result['optimise/gain']:,.0f} more than equal weights.\n"
    )
    for table in (result.tables["bond_weights"], result.tables["weight_limits"]):
        print(table.round(4).to_string(index=False), end="\n\n")
    print(moved.query("figure == 'optimise/value'").round().to_string(index=False))
    return result, moved


if __name__ == "__main__":
    main()
