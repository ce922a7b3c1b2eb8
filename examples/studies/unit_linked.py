"""What is one unit-linked policy worth, and how much capital does it need?

The policy and its terms are those of two student reports on unit-linked capital (2024). The curve,
the tables and the volatilities here are illustrative, so the figures are not theirs.
"""

import attrs
import pandas as pd

from actuarial import Curve, Expenses, Portfolio, Run, Scenarios, Sensitivity, Solvency
from actuarial_plugins.decrements import Table
from actuarial_plugins.scenarios.gbm import Gbm
from actuarial_products import UnitLinked

MAN = {"age": 60, "sex": "M", "equity": 80_000, "property": 20_000, "death_guarantee": 100_000}
FLOWS = ["death", "surrender", "commission", "expense"]
FIGURES = ["bel", *(f"bel_by_flow/{flow}" for flow in FLOWS), "duration", "pvfp", "leakage"]
FIGURES += ["solvency/losses/equity", "solvency/life/total", "solvency/bscr"]

central = Run(
    curve=Curve.flat(0.027),
    horizon=50,
    portfolios=[
        Portfolio(
            policies=pd.DataFrame([MAN]),
            product=UnitLinked(charge=0.022, commission=0.014, surrender_fee=20),
            mortality=Table(by="sex", table={"M": "soa:34068", "F": "soa:34067"}, factor=0.55),
            lapse=0.15,
            expenses=Expenses(per_policy=50, inflation=0.02),
        )
    ],
    solvency=Solvency(symmetric_adjustment=0.0525),
)
markets = Scenarios(
    paths=2000, indexes={"equity": Gbm(volatility=0.2), "property": Gbm(volatility=0.1)}
)
older, couple = pd.DataFrame([MAN | {"age": 70}]), pd.DataFrame([MAN, MAN | {"sex": "F"}])
questions = [
    Sensitivity(name="rates +1%", rates=0.01),
    Sensitivity(name="aged 70", set={"portfolio.*.policies": older}),
    Sensitivity(name="and a woman", set={"portfolio.*.policies": couple}),
]


def main():
    asked = attrs.evolve(central, sensitivities=questions).value()
    stochastic = attrs.evolve(central, scenarios=markets).value()
    columns = {"central": (asked, ""), "stochastic": (stochastic, "")}
    columns |= {q.name: (asked, f"sensitivities/{q.name}/") for q in questions}
    table = pd.DataFrame(
        {name: {f: own[path + f] for f in FIGURES} for name, (own, path) in columns.items()}
    )
    print(table.round(2).to_string())
    worst = stochastic["scenarios/martingale/equity/worst_z"]
    print(f"\nMartingale test: equity is at worst {worst:.1f} standard errors from its price.")
    return table


if __name__ == "__main__":
    main()
