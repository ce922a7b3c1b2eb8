"""An assessment's amounts, under the cells of the supervisory reporting templates."""

from collections.abc import Collection, Iterator, Mapping

import attrs
import numpy as np
import pandas as pd

from actuarial import BoolArray, Line, Share
from actuarial.solvency.assessment import Assessment
from actuarial.solvency.balance_cells import UNCONFIRMED, Row, balance_sheet_rows, own_funds_rows
from actuarial.solvency.cash_flow_cells import cash_flow_rows
from actuarial.solvency.risk import Charge
from actuarial.solvency.sensitive import (
    Sensitive,
    sensitive_holdings,
    sensitive_to,
    sensitive_to_currencies,
)

HAS_OPTIONS = Share(default=0.0, column="has_options")

_MARKET = {
    "R0100": "interest",
    "R0200": "equity",
    "R0300": "property",
    "R0400": "spread",
    "R0500": "concentration",
    "R0600": "currency",
}
_LIFE = {
    "R0100": "mortality",
    "R0200": "longevity",
    "R0300": "disability",
    "R0400": "lapse",
    "R0500": "expense",
    "R0600": "revision",
    "R0700": "catastrophe",
}
_LAPSES = {"R0410": "lapse_up", "R0420": "lapse_down", "R0430": "lapse_mass"}
_INFRASTRUCTURE = {"R0291": "infrastructure_corporate", "R0292": "infrastructure"}
_OPERATIONAL = {
    "R0100": "provisions",
    "R0110": "unit_linked_provisions",
    "R0130": "provision_charge",
    "R0200": "premiums",
    "R0210": "unit_linked_premiums",
    "R0230": "previous_premiums",
    "R0240": "previous_unit_linked_premiums",
    "R0260": "premium_charge",
    "R0300": "uncapped",
    "R0310": "cap",
    "R0320": "capped",
    "R0330": "unit_linked_expenses",
    "R0340": "total",
}
_MINIMUM = {
    "C0040": {"R0200": "linear"},
    "C0050": {
        "R0210": "guaranteed",
        "R0220": "discretionary",
        "R0230": "unit_linked",
        "R0240": "other",
    },
    "C0060": {"R0250": "capital_at_risk"},
    "C0070": {
        "R0300": "linear",
        "R0310": "scr",
        "R0320": "cap",
        "R0330": "floor",
        "R0340": "combined",
        "R0350": "absolute_floor",
        "R0400": "total",
    },
}
# A line's own column, then those for contracts without and with options or guarantees.
_LINES: dict[Line, tuple[str, str, str]] = {
    "with_profit": ("C0020", "C0020", "C0020"),
    "unit_linked": ("C0030", "C0040", "C0050"),
    "other": ("C0060", "C0070", "C0080"),
}


def reporting_cells(assessment: Assessment, future_profit: float) -> pd.DataFrame:
    """One row a cell: template, row, column, item, value, and anything that is unconfirmed."""
    provisions = list(_provisions(assessment))
    templates = {
        "S.02.01": balance_sheet_rows(assessment, provisions),
        "S.12.01": provisions,
        "S.13.01": cash_flow_rows(assessment),
        "S.23.01": own_funds_rows(assessment, future_profit),
        "S.25.01": _requirement(assessment),
        "S.26.01": _market(assessment),
        "S.26.03": _life(assessment),
        "S.26.06": _operational(assessment),
        "S.28.01": _minimum(assessment),
    }
    cells = [
        (template, row, column, item.replace("_", " "), float(value) + 0.0)
        for template, rows in templates.items()
        for row, item, columns in rows
        for column, value in columns.items()
        if value is not None
    ]
    table = pd.DataFrame(sorted(cells), columns=["template", "row", "column", "item", "value"])
    return table.assign(unconfirmed=[UNCONFIRMED.get(cell[:2], "") for cell in sorted(cells)])


def _provisions(assessment: Assessment) -> Iterator[Row]:
    margins = assessment.margin_by_line(tuple(_LINES))
    gross: dict[str, float] = {}
    ceded: dict[str, float] = {}
    whole = {}
    for line, (line_column, without, with_options) in _LINES.items():
        portfolios = [assessment.valuation.portfolios[name] for name in assessment.names_in(line)]
        bel = sum(assessment.bel[name] for name in assessment.names_in(line))
        options = sum((v.bel * v.prepared.share(HAS_OPTIONS)).sum() for v in portfolios)
        if without == with_options:
            gross[line_column] = bel
        else:
            gross |= {without: bel - options, with_options: options}
        whole[line_column] = bel + margins[line]
        ceded |= {without: 0.0, with_options: 0.0}
        for values in portfolios:
            recoverables = assessment.recoverables.adjusted_by_row(values.prepared.name)
            optional = values.prepared.share(HAS_OPTIONS)
            ceded[with_options] += float(np.sum(recoverables * optional))
            ceded[without] += float(np.sum(recoverables * (1 - optional)))
    ceded["C0070"] += assessment.insurer.settings.recoverables - assessment.recoverables.lump_sums
    rows = {
        ("R0010", "valued as a whole"): dict.fromkeys(whole, 0.0),
        ("R0030", "gross best estimate"): gross,
        ("R0080", "recoverables"): ceded,
        ("R0090", "net best estimate"): {column: gross[column] - ceded[column] for column in gross},
        ("R0100", "risk margin"): {_LINES[line][0]: margin for line, margin in margins.items()},
        ("R0200", "technical provisions"): whole,
    }
    for (row, item), columns in rows.items():
        yield row, item, columns | {"C0150": sum(columns.values())}


def _diversification(total: Charge, parts: list[Charge]) -> Charge:
    """A risk that the template has no row for is in here, so that the rows add up."""
    return Charge(total.gross - sum(p.gross for p in parts), total.net - sum(p.net for p in parts))


def _requirement(assessment: Assessment) -> Iterator[Row]:
    need = assessment.requirement
    names = ("market", "default", "life", "health", "non_life")
    rows = {name: need.modules.get(name, Charge(0.0)) for name in names}
    basic, intangible = Charge(need.bscr, need.net_bscr), Charge(need.intangible)
    rows["diversification"] = _diversification(basic, [*rows.values(), intangible])
    for number, (item, charge) in enumerate((rows | {"intangible": intangible}).items(), start=1):
        yield f"R00{number}0", item, {"C0030": charge.net, "C0040": charge.gross}
    yield "R0100", "basic SCR", {"C0030": basic.net, "C0040": basic.gross}
    yield "R0130", "operational", {"C0100": need.operational}
    yield "R0140", "adjustment for provisions", {"C0100": need.adjustment_provisions}
    yield "R0150", "adjustment for taxes", {"C0100": assessment.adjustment_taxes}
    yield "R0200", "SCR before add-on", {"C0100": assessment.scr}
    yield "R0210", "add-on", {"C0100": 0.0}
    yield "R0220", "SCR", {"C0100": assessment.scr}
    yield "R0460", "future discretionary benefits", {"C0100": sum(assessment.retained_fdb.values())}


def _shocked(amounts: Sensitive | None) -> dict[str, float]:
    """The columns of one shock. None stands for a shock that the run leaves out."""
    if amounts is None:
        return {"C0060": 0.0, "C0080": 0.0}
    return {
        "C0020": amounts.assets,
        "C0030": amounts.liabilities,
        "C0040": amounts.assets - amounts.fall,
        "C0050": amounts.liabilities + amounts.loss.net - amounts.fall,
        "C0060": max(amounts.loss.net, 0),
        "C0070": amounts.liabilities + amounts.loss.gross - amounts.fall,
        "C0080": max(amounts.loss.gross, 0),
    }


def _under(
    assessment: Assessment, shock: str, *kinds: str, alongside: Collection[str] = ()
) -> Sensitive | None:
    counted = shock in assessment.asset_losses
    return sensitive_to(assessment, shock, kinds, alongside) if counted else None


def _market(assessment: Assessment) -> Iterator[Row]:
    charges, holdings = assessment.requirement.charges, assessment.insurer.assets

    def on_assets(risk: str, held: BoolArray, sign: int = 1) -> Sensitive | None:
        if risk not in charges:
            return None
        loss = Charge(sign * charges[risk].gross, sign * charges[risk].net)
        return Sensitive(assets=float(holdings.values[held].sum()), fall=loss.gross, loss=loss)

    interest = {"R0110": "interest_down", "R0120": "interest_up"}
    for row, shock in interest.items():
        yield row, shock, _shocked(_under(assessment, shock, "bond", alongside=interest.values()))
    yield "R0210", "equity", _shocked(_under(assessment, "equity", "equity"))
    # Infrastructure falls in the type 2 shock, but has rows of its own.
    type2 = _under(assessment, "equity_type2", "equity_type2")
    for row, kind in _INFRASTRUCTURE.items():
        part = None
        if type2 is not None:
            part = sensitive_holdings(assessment, "equity_type2", [kind])
            loss = Charge(type2.loss.gross - part.fall, type2.loss.net - part.fall)
            type2 = attrs.evolve(type2, fall=type2.fall - part.fall, loss=loss)
        yield row, kind, _shocked(part)
    yield "R0250", "equity_type2", _shocked(type2)
    bonds = _under(assessment, "spread", "bond") or on_assets("spread", holdings.of_kind("bond"))
    yield "R0410", "spread", _shocked(bonds)
    foreign = holdings.currencies != holdings.currency
    currency_shocks = assessment.formula.shocks.get("currency", {}).values()
    for row, item, rise in (("R0610", "currency rise", True), ("R0620", "currency fall", False)):
        if any(shock.currency_falls for shock in currency_shocks):
            moved, charge = sensitive_to_currencies(assessment, rise=rise)
            yield row, item, _shocked(moved) | {"C0060": charge.net, "C0080": charge.gross}
        else:  # only the insurer's own assets are foreign, so only a fall can cost anything
            yield row, item, _shocked(on_assets("currency", foreign, sign=-1 if rise else 1))
    amounts = {"property": _shocked(_under(assessment, "property", "property"))}
    if "concentration" in charges:
        amounts["concentration"] = {"C0020": holdings.total - holdings.by_kind()["cash"]}
    yield from _module(assessment, "market", _MARKET, amounts, "R0700", "R0800")


def _life(assessment: Assessment) -> Iterator[Row]:
    for row, shock in _LAPSES.items():
        yield row, shock, _shocked(_under(assessment, shock))
    single = [risk for risk in _LIFE.values() if len(assessment.formula.shocks.get(risk, ())) == 1]
    amounts = {risk: _shocked(_under(assessment, risk)) for risk in single}
    yield from _module(assessment, "life", _LIFE, amounts, "R0800", "R0900")


def _module(
    assessment: Assessment,
    module: str,
    rows: Mapping[str, str],
    amounts: Mapping[str, Mapping[str, float]],
    diversification: str,
    total: str,
) -> Iterator[Row]:
    """Each risk's charge, beside its `amounts` before and after the shock, and the totals."""
    need = assessment.requirement
    charges = [need.charge(risk) for risk in rows.values()]
    for (row, risk), charge in zip(rows.items(), charges, strict=True):
        yield row, risk, {**amounts.get(risk, {}), "C0060": charge.net, "C0080": charge.gross}
    whole = need.modules[module]
    benefit = _diversification(whole, charges)
    yield diversification, "diversification", {"C0060": benefit.net, "C0080": benefit.gross}
    yield total, f"{module} risk", {"C0060": whole.net, "C0080": whole.gross}


def _operational(assessment: Assessment) -> Iterator[Row]:
    details = assessment.requirement.charge("operational").details
    parts = {**details, "total": assessment.requirement.operational}
    for row, name in _OPERATIONAL.items():
        yield row, name, {"C0020": parts.get(name)}


def _minimum(assessment: Assessment) -> Iterator[Row]:
    for column, rows in _MINIMUM.items():
        for row, name in rows.items():
            yield row, name, {column: getattr(assessment.mcr, name)}
