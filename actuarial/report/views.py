"""A result's numbers, rearranged for both its charts and its tables."""

import numpy as np
import pandas as pd

from actuarial.model.findings import flatten
from actuarial.report.wording import label
from actuarial.run.result import Result
from actuarial.values import FloatArray


def capital_steps(result: Result) -> list[tuple[str, float, bool]]:
    """From the gross charges to the SCR: a name, an amount, and whether it is a total."""
    found, charges = result["solvency"], result.tables["charges"]
    steps, modules = [], 0.0
    for module in ("market", "life"):
        own = charges[charges["module"] == module]
        steps += [(label(risk), x, False) for risk, x in own[["risk", "gross"]].to_numpy()]
        total = found[module]["total"]
        steps.append((f"Diversification within {module}", total - own["gross"].sum(), False))
        modules += total
    basic = charges[charges["module"] == "basic"]
    others = [*basic[["risk", "gross"]].to_numpy().tolist(), ("intangible", found["intangible"])]
    steps += [(label(risk), x, False) for risk, x in others]
    modules += sum(x for _, x in others)
    steps += [
        ("Diversification between modules", found["bscr"] - modules, False),
        ("Basic SCR", found["bscr"], True),
        ("Operational", found["operational"], False),
        ("Absorbed by provisions", found["adjustment_provisions"], False),
        ("Absorbed by taxes", found["adjustment_taxes"], False),
        ("SCR", found["scr"], True),
    ]
    return [(n, float(x), total) for n, x, total in steps if total or abs(x) > 1e-9 * modules]


def yearly_cash_flows(result: Result) -> pd.DataFrame:
    """All portfolios by projection year, from 1. Those in force are at the year's start."""
    steps = result.cash_flows.drop(columns=["portfolio", "step"]).groupby("time").sum()
    years = steps.groupby(np.floor(steps.index.to_numpy() + 1e-9).astype(int) + 1)
    table = years.sum().assign(in_force=years["in_force"].first())
    kept = [name for name in table if table[name].any() or name in ("in_force", "net")]
    return table[kept].rename_axis("year").reset_index()


def reserves_in_full(result: Result) -> pd.DataFrame:
    """Each reserve by name, with its sensitivities and how far it may be off."""
    table, figures = result.tables["reserves"], flatten(result["reserves"])
    pairs = table[["method", "measure"]].to_numpy().tolist()

    def each(path: str, of_value: str = "") -> FloatArray:
        found = (
            figures.get(
                f"{method}/{path.format(measure)}",
                figures.get(f"{method}/{of_value}") if measure == "value" else None,
            )
            for method, measure in pairs
        )
        return np.array(list(found), dtype=float)

    names = [
        label(m) + ("" if measure == "value" else f", {label(measure)}%") for m, measure in pairs
    ]
    sampled = (each("intervals/{}/high") - each("intervals/{}/low")) / 2
    more = {
        name: each(f"sensitivities/{{}}/{name}", name)
        for name in ("interest_duration", "mortality_elasticity")
    }
    error = np.where(np.isnan(sampled), each("grid_error/{}"), sampled)
    table = table.drop(columns="measure").assign(method=names, **more, precision=error)
    return table.dropna(axis=1, how="all")


def charges_borne(result: Result) -> pd.DataFrame:
    """Without the risks that cost nothing."""
    charges = result.tables["charges"]
    return charges[(charges["gross"] > 0) | (charges["net"] > 0)]


def margin_proxies(result: Result) -> pd.DataFrame:
    """With a column of reasons only if a proxy was refused."""
    proxies = result.tables["risk_margin_proxies"]
    return proxies if proxies["refused"].any() else proxies.drop(columns="refused")
