"""A run loads what it uses, since defining every class would take longer than a small run."""

import subprocess
import sys

PLAIN_RUN = """
import sys
import pandas as pd
from actuarial import Curve, Portfolio, Run
from actuarial_products import Term

row = pd.DataFrame({"age": [40], "term": 10, "sum_assured": 1000, "premium": 5})
portfolio = Portfolio(policies=row, product=Term(), mortality=0.01)
Run(curve=Curve.flat(0.03), portfolios=[portfolio]).value(engine="numpy")
print(*sys.modules)
"""


def test_a_plain_valuation_loads_no_analysis_and_no_reader_that_it_does_not_use():
    done = subprocess.run([sys.executable, "-c", PLAIN_RUN], capture_output=True, check=True)

    loaded = set(done.stdout.decode().split())

    unused = ["solvency", "profit", "reserving", "sensitivities", "report", "io.life_tables"]
    unused += ["io.curves", "scenarios.generator", "engine.funds.pool", "office.rolling"]
    assert "actuarial.office.office" in loaded
    assert not loaded & {"numba", "scipy", *(f"actuarial.{name}" for name in unused)}
