"""The expected profit included in future premiums (Art. 260(2) to (4))."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from actuarial import BoolArray, Office, PortfolioValues


def future_premium_profits(office: Office) -> pd.DataFrame:
    """For each portfolio, the rise in the best estimate if no more premiums were received.

    A policy is then paid up. It ends with nothing if its product cannot be made paid up, or if it
    has yet to pay its first premium. A portfolio is one risk group: its losses offset its own
    profits, and never those of another (EIOPA Q&A 1271).
    """
    portfolios = office.valuation().portfolios if office.portfolios else {}
    paying = {name: _paying(values) for name, values in portfolios.items()}
    continuing = {name: rows & ~office.portfolios[name].new for name, rows in paying.items()}
    stopped = office.paid_up([name for name, rows in continuing.items() if rows.any()])
    paid_up = _best_estimates(stopped, continuing)
    rows = []
    for name, values in portfolios.items():
        if paying[name].any():
            given = float(values.bel[paying[name]].sum())
            without = paid_up.get(name, 0.0)
            outcome = "paid up" if name in paid_up else "cover ends"
            rows.append((name, outcome, given, without, max(without - given, 0.0)))
    columns = ["portfolio", "without_premiums", "bel", "bel_without_premiums", "epifp"]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns[2:], float))


def _best_estimates(office: Office, rows: Mapping[str, BoolArray]) -> dict[str, float]:
    """Of each portfolio's `rows`. Deflated cash flows take fewer passes than a valuation does."""
    flows = office.cash_flows({name: rows[name] for name in office.portfolios}, deflated=True)
    if flows.empty:
        return {}
    sums = flows[flows["group"]].groupby("portfolio")["net"].sum()
    return {str(name): float(total) for name, total in sums.items()}


def _paying(values: PortfolioValues) -> BoolArray:
    kinds = values.prepared.kinds
    premiums = [x for flow, x in values.by_flow.items() if kinds.get(flow) == "premium"]
    return np.asarray(sum(premiums, np.zeros(len(values.bel))) != 0)
