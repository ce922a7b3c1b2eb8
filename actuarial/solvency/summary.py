"""An assessment as figures, tables and warnings."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial import EQUITY_KINDS, Findings, FloatArray
from actuarial.solvency.assessment import Assessment
from actuarial.solvency.balance_cells import disagreements
from actuarial.solvency.cells import reporting_cells
from actuarial.solvency.future import by_year
from actuarial.solvency.margin import Proxy, margin_proxies
from actuarial.solvency.rules import parameter_table

# The flows whose present value each life risk runs off with, in the first proxy. Others follow
# the number of policies in force. A kind, such as an expense, takes in every flow of that kind.
_DRIVERS = {
    "mortality": ("death",),
    "catastrophe": ("death",),
    "longevity": ("annuity", "maturity"),
    "revision": ("annuity",),
    "expense": ("expense", "commission"),
}


def solvency_findings(assessment: Assessment, future_premiums: pd.DataFrame) -> Findings:
    """`future_premiums` has the expected profit in future premiums for each portfolio."""
    need, formula, funds = assessment.requirement, assessment.formula, assessment.own_funds

    def modules(side: str) -> dict[str, Any]:
        """Each risk's ``"gross"`` or ``"net"`` charge, with those of life and market nested."""
        figures: dict[str, Any] = {"life": {}, "market": {}}
        for name, risk in formula.risks.items():
            if risk.module == "basic":
                figures[name] = getattr(need.charge(name), side)
            elif risk.module in ("life", "market"):
                figures[risk.module][name] = getattr(need.charge(name), side)
        for module in ("life", "market"):
            figures[module]["total"] = getattr(need.modules[module], side)
        return figures

    by_module, by_risk = assessment.allocated_to_risks()
    by_portfolio = assessment.allocated_to_portfolios()
    rest = assessment.scr - sum(by_portfolio.values())
    future_profit = float(future_premiums["epifp"].sum())
    proxies, cells = _proxies(assessment), reporting_cells(assessment, future_profit)
    figures = {
        "rules": formula.insurer.rules.name,
        "partial": bool(formula.left_out),
        "left_out": formula.left_out,
        "losses": assessment.signed_losses(),
        **modules("gross"),
        "net": modules("net"),
        "binding": {
            n: c.binding
            for n, c in need.charges.items()
            if len(formula.shocks[n]) > 1 and c.binding
        },
        "intangible": float(need.intangible),
        "bscr": need.bscr,
        "net_bscr": need.net_bscr,
        "operational": float(need.operational),
        "adjustment_provisions": need.adjustment_provisions,
        "adjustment_taxes": assessment.adjustment_taxes,
        "scr": assessment.scr,
        "future_scr": {
            str(year): x for year, x in enumerate(assessment.future_charges["scr"].tolist())
        },
        "risk_margin": assessment.risk_margin,
        "risk_margin_scale": assessment.stochastic_scale,
        "risk_margin_proxies": {
            n: {"value": p.value, "error": p.error} for n, p in proxies.items()
        },
        "technical_provisions": assessment.technical_provisions,
        "other_assets": float(formula.insurer.settings.other_assets),
        "own_funds": funds.available,
        "eligible_own_funds": funds.eligible_for_scr,
        "ratio": funds.scr_ratio,
        "epifp": future_profit,
        "mcr_linear": assessment.mcr.linear,
        "mcr": assessment.mcr.total,
        "mcr_ratio": funds.mcr_ratio,
        "allocation": {
            "modules": by_module,
            "risks": by_risk,
            "portfolios": by_portfolio,
            "assets": rest,
        },
        "cells": _nested(cells),
    }
    charges, shares = [], by_module | by_risk
    for name, risk in formula.risks.items():
        if charge := need.charges.get(name):
            share = shares.get(name, charge.gross)
            charges.append((risk.module, name, charge.gross, charge.net, share))
    future = {"year": np.arange(len(assessment.future_charges["scr"]))} | assessment.future_charges
    if assessment.future is not None:
        future["best_estimate"] = assessment.future.best_estimates
    tables = {
        "balance_sheet": _balance_sheet(assessment),
        "charges": pd.DataFrame(
            charges, columns=["module", "risk", "gross", "net", "share_of_scr"]
        ),
        "future_scr": pd.DataFrame(future),
        "risk_margin_proxies": pd.DataFrame(
            [(name, *attrs.astuple(proxy)) for name, proxy in proxies.items()],
            columns=["proxy", *attrs.fields_dict(Proxy)],
        ),
        "future_premiums": future_premiums,
        "cells": cells,
        "rules": parameter_table(formula.insurer.rules),
    }
    return Findings(
        figures=figures,
        tables=tables,
        warnings=(*_warnings(assessment), *disagreements(figures["cells"])),
    )


def _nested(cells: pd.DataFrame) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for template, row, column, _, value, _ in cells.to_numpy().tolist():
        nested.setdefault(template, {}).setdefault(row, {})[column] = value
    return nested


def _balance_sheet(assessment: Assessment) -> pd.DataFrame:
    given = assessment.insurer.settings
    assets = {
        "unit_funds": assessment.valuation.unit_funds,
        **assessment.insurer.assets.by_kind(),
        "recoverables": assessment.valuation.recoverables(),
        "default_adjustment": sum(assessment.recoverables.adjustments.values()),
        "other": given.other_assets,
    }
    liabilities = {
        "best_estimate": sum(assessment.bel.values()),
        "risk_margin": assessment.risk_margin,
        "deferred_tax": given.deferred_tax_liability,
        "other": given.other_liabilities,
    }
    rows = [("assets", item, x) for item, x in assets.items() if x]
    rows += [("liabilities", item, x) for item, x in liabilities.items() if x]
    rows.append(("own_funds", "own_funds", assessment.own_funds.available))
    return pd.DataFrame(rows, columns=["side", "item", "value"])


def _proxies(assessment: Assessment) -> dict[str, Proxy]:
    if assessment.future is None:
        return {}
    insurer, grid = assessment.insurer, assessment.valuation.grid
    central = assessment.valuation.central.values()
    discount = insurer.curve.basic().discount(np.arange(len(assessment.future_charges["scr"])))

    def still_to_pay(flows: tuple[str, ...]) -> FloatArray:
        paid = [
            values.flow(flow)
            for values in central
            for flow in dict.fromkeys([*flows, *values.prepared.kinds])
            if flow in flows or values.prepared.kinds[flow] in flows
        ]
        cash = by_year(np.sum(paid, axis=0), grid)
        return np.asarray(np.cumsum((cash * discount)[::-1])[::-1] / discount)

    in_force = np.sum([v.in_force for v in central], axis=0)[:: grid.steps_per_year]
    standard = {*_DRIVERS, "lapse", "disability", "default", "operational"}
    charges = {n: float(x[0]) for n, x in assessment.future_charges.items() if n != "scr"}
    drivers = {name: still_to_pay(_DRIVERS[name]) for name in charges if name in _DRIVERS}
    if (duration := assessment.valuation.duration) is not None:
        duration /= 1 + float(insurer.curve.basic().spot(abs(duration)))
    return margin_proxies(
        assessment.future_charges["scr"],
        assessment.future.retained_best_estimates,
        insurer.curve,
        insurer.rules,
        modified_duration=duration,
        charges=charges if charges.keys() <= standard else None,
        drivers=dict.fromkeys(charges, in_force) | {n: x for n, x in drivers.items() if x[0]},
        share=insurer.settings.margin_share,
    )


def _warnings(assessment: Assessment) -> Iterator[str]:
    insurer, formula = assessment.insurer, assessment.formula
    settings, limit = insurer.settings, insurer.rules.symmetric_adjustment_limit
    for shock in formula.all_shocks.values():
        yield from shock.curve.notes if shock.curve else ()
    if formula.left_out:
        yield f"The SCR and the ratio are partial: they leave out {', '.join(formula.left_out)}."
    if not len(insurer.assets):
        yield "No [assets] are given, so own funds and the ratio count no assets but unit funds."
    linked = any(
        {"equity", "equity_type2"} & v.losses.keys()
        for v in assessment.valuation.portfolios.values()
    )
    if "equity" in formula.shocks and (linked or insurer.assets.of_kind(*EQUITY_KINDS).any()):
        if settings.symmetric_adjustment is None:
            yield "Equity is held and no symmetric_adjustment is given, so it is taken as 0."
        elif abs(settings.symmetric_adjustment) > limit:
            yield f"The symmetric adjustment is held to its corridor of {limit:.0%} either way."
    # A with-profit mix stands for the insurer's own assets, which bear their own spread charge.
    portfolios = [values.prepared for values in assessment.valuation.portfolios.values()]
    held = set[str]()
    for one in portfolios:
        held.update(one.funds if one.portfolio.product.line == "with_profit" else one.indexes)
    for name, index in insurer.indexes.items():
        riskless = index.asset_class == "bond" and index.cqs is None
        if "spread" in formula.shocks and name in held and riskless:
            yield (
                f'The bond fund "{name}" carries no spread risk: it is taken to hold risk-free '
                "bonds. If it holds corporate bonds, the SCR is too low: give it their credit "
                "quality step under [indexes], such as cqs = 2."
            )
    if assessment.valuation.martingale is not None and assessment.future is not None:
        if assessment.stochastic_scale is not None:
            scale = assessment.stochastic_scale
            how = f", and scaled by {scale:.3f} to the stochastic charges of today."
        elif settings.scale_risk_margin:
            how = ", where it needs no capital today, so it could not be scaled."
        else:
            how = ". Set scale_risk_margin = true to scale it to the stochastic charges of today."
        yield f"The risk margin is projected on the central scenario{how}"
    projected = formula.for_margin().shocks
    unprojected = [
        name
        for name, charge in assessment.requirement.charges.items()
        if charge.net
        and name not in projected
        and formula.risks[name].module in ("life", "basic")
        and (name != "default" or settings.reinsurers or settings.debts)
    ]
    if "default" in unprojected and assessment.treaties:
        unprojected[unprojected.index("default")] = "default other than on the run's treaties"
    if unprojected:
        yield f"The risk margin leaves out what cannot be projected: {', '.join(unprojected)}."
    if insurer.assets.currency != "EUR" and settings.mcr_floor is None:
        yield f"The MCR's floor is in euros. Set mcr_floor in {insurer.assets.currency}."
