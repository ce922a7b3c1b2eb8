"""The figures and tables of every valuation."""

import copy
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial.engine.values import PortfolioValues, Valuation
from actuarial.model.curve import YEARS, Curve
from actuarial.model.findings import Findings
from actuarial.model.product import FLOWS
from actuarial.values import FloatArray


def valuation_findings(valuation: Valuation, own_assets: float) -> Findings:
    names = list(valuation.portfolios)
    each = {name: _figures(valuation, [name]) for name in names}
    whole = copy.deepcopy(each[names[0]]) if len(names) == 1 else _figures(valuation, names)
    figures: dict[str, Any] = whole | {
        "assets": valuation.unit_funds + own_assets,
        "bel_standard_error": valuation.standard_error,
        "portfolios": each,
    }
    shown = ("rows", "policies", "bel", "fdb", "tvog")
    portfolios = [
        (name, *(its_figures[key] for key in shown)) for name, its_figures in each.items()
    ]
    tables = {
        "portfolios": pd.DataFrame(portfolios, columns=["portfolio", *shown]),
        "cash_flows": _cash_flows(valuation, figures["bel_by_flow"]),
    }
    return Findings(figures=figures, tables=tables)


def by_flow(portfolios: Iterable[PortfolioValues]) -> dict[str, float]:
    totals = dict.fromkeys(FLOWS, 0.0)
    for values in portfolios:
        for flow, amounts in values.by_flow.items():
            totals[flow] = totals.get(flow, 0.0) + float(amounts.sum())
    return totals


def _figures(valuation: Valuation, names: Sequence[str]) -> dict[str, Any]:
    chosen = attrs.evolve(
        valuation, portfolios={name: valuation.portfolios[name] for name in names}
    )
    portfolios = chosen.portfolios.values()
    bel = chosen.bel
    return {
        "rows": sum(len(values.bel) for values in portfolios),
        "policies": float(
            sum(part.count.sum() for values in portfolios for part in values.prepared.parts)
        ),
        "bel": bel,
        "bel_by_flow": by_flow(portfolios),
        "duration": chosen.duration,
        "tvog": bel - float(sum(valuation.central[name].bel.sum() for name in names)),
        "fdb": bel - float(sum(values.guaranteed.sum() for values in portfolios)),
        **_future_profits(
            [v for v in portfolios if v.prepared.portfolio.product.line == "unit_linked"]
        ),
    }


def _future_profits(linked: Sequence[PortfolioValues]) -> dict[str, Any]:
    """Summed from their own sources, so that the leakage is a check and not an identity.

    A product that names none has its units less its best estimate, and then there is no check.
    """
    if not linked:
        return {"pvfp": None, "leakage": None}
    sources: dict[str, float] = {}
    surplus = 0.0
    for values in linked:
        prepared = values.prepared
        costs = {
            flow: -values.by_flow[flow]
            for flow, kind in prepared.kinds.items()
            if kind in ("commission", "expense") and flow in values.by_flow
        }
        left = sum(prepared.funds.values()) - values.bel
        named = values.sources if prepared.names_sources else {"other": left - sum(costs.values())}
        for name, amounts in {**named, **costs}.items():
            sources[name] = sources.get(name, 0.0) + float(amounts.sum())
        surplus += float(sum(units.sum() for units in prepared.funds.values()) - values.bel.sum())
    pvfp = sum(sources.values())
    checked = all(values.prepared.names_sources for values in linked)
    return {"pvfp": pvfp, "pvfp_by_source": sources, "leakage": surplus - pvfp if checked else None}


def _cash_flows(valuation: Valuation, flows: Collection[str]) -> pd.DataFrame:
    """Expected, not discounted, outgo positive. `time` is the start of the step, in years.

    With treaties, `ceded` is what is paid to reinsurers less what they pay, and `retained` is
    `net` plus that.
    """
    portfolios = valuation.portfolios.values()
    steps = [max(values.prepared.steps, 1) for values in portfolios]

    def joined(columns: Sequence[FloatArray]) -> FloatArray:
        return np.concatenate([column[:n] for column, n in zip(columns, steps, strict=True)])

    cash = {flow: joined([values.flow(flow) for values in portfolios]) for flow in flows}
    step = np.concatenate([np.arange(n) for n in steps])
    table = pd.DataFrame(
        {
            "portfolio": np.repeat(list(valuation.portfolios), steps),
            "step": step,
            "time": step / valuation.grid.steps_per_year,
            "in_force": joined([values.in_force for values in portfolios]),
            **cash,
            "net": sum(cash.values()),
        }
    )
    if not (valuation.lump_sums or any(values.treaties for values in portfolios)):
        return table
    nothing = np.zeros(valuation.grid.steps)
    table["ceded"] = joined(
        [
            sum((x for its in values.treaties.values() for x in its.cash.values()), nothing)
            for values in portfolios
        ]
    )
    for values in valuation.lump_sums.values():
        due = np.flatnonzero(paid := values.flow("reinsurance_premium"))
        rows = {"step": due, "time": due / valuation.grid.steps_per_year, "ceded": paid[due]}
        more = pd.DataFrame({"portfolio": values.prepared.name, **rows})
        table = pd.concat([table, more], ignore_index=True).fillna(0.0)
    return table.assign(retained=table["net"] + table["ceded"])


def curve_findings(curve: Curve) -> Findings:
    """The spots by year, and alpha (None if the curve was not extrapolated).

    `read_curve` reads the table back. Its ``forward`` is for the year that ends at the maturity.
    """
    years = YEARS.astype(np.int64)
    table = pd.DataFrame(
        {
            "maturity": years,
            "spot": curve.spots,
            "basic_spot": curve.basic_spots,
            "forward": curve.forward(YEARS - 1),
            "discount": curve.discount(YEARS),
        }
    )
    figures = {
        "spot": dict(zip(map(str, years), curve.spots.tolist(), strict=True)),
        "alpha": curve.extrapolation.alpha if curve.extrapolation else None,
    }
    return Findings(figures=figures, tables={"curve": table}, warnings=curve.notes)
