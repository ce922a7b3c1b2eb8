"""The accounts as a reader of financial statements knows them."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from actuarial import (
    Chart,
    Entry,
    Findings,
    Headline,
    Label,
    Labels,
    Plot,
    Section,
    Series,
    Statement,
    Table,
    Waterfall,
)

Figures: TypeAlias = Mapping[str, Any]

LABELS: Labels = {
    "": "IFRS 17",
    "issued/liability": "IFRS 17 liability",
    "issued/csm": "Contractual service margin",
    "issued/loss_component": "Loss component",
    "profit": "IFRS 17 profit",
    "present_value": "Present value of future cash flows",
    "csm": "Contractual service margin",
    "csm_release": "Margin released",
    "accumulated_oci": "Accumulated OCI",
    "finance_in_oci": "Finance in OCI",
    "confidence_level": Label("Confidence level, %", digits=1),
    "year": Label("Year", "plain"),
    "model": Label("Model", "words"),
    "locked_rate": Label("Locked rate", "percent"),
    "accretion_rate": Label("Accretion rate", "percent"),
}
_KINDS = {"issued": "Insurance contracts issued", "held": "Reinsurance contracts held"}
_PARTS = {
    "present_value": "Present value of future cash flows",
    "risk_adjustment": "Risk adjustment",
    "csm": "Contractual service margin",
}
_COLUMNS = {
    **_PARTS,
    "present_value": "Present value",
    "remaining_coverage": "Remaining coverage",
    "loss_component": "Loss component",
    "incurred_claims": "Incurred claims",
}
_ROWS = {
    "opening": "Opening liability",
    "new_contracts": "Contracts first recognised",
    "future_service": "Changes that relate to future service",
    "current_service": "Changes that relate to current service",
    "insurance_revenue": "Insurance revenue",
    "insurance_service_expense": "Insurance service expenses",
    "investment_component": "Investment components",
    "finance": "Insurance finance expenses",
    "cash": "Cash flows",
    "closing": "Closing liability",
    "new_today": "Contracts recognised on the closing date",
    "today": "With those contracts",
}
_WHEN_HELD = {
    "opening": "Opening liability (asset)",
    "closing": "Closing liability (asset)",
    "insurance_revenue": "Premiums allocated",
    "insurance_service_expense": "Amounts recovered",
    "finance": "Reinsurance finance expenses",
    "loss_component": "Loss-recovery component",
}
_BRIDGE = {
    "technical_provisions": "Solvency II technical provisions",
    "risk_margin": "Risk margin",
    "best_estimate": "Best estimate",
    "new_premiums": "Opening funds and single premiums of new policies",
    "other": "Other cash flows and discount rates",
    **_PARTS,
    "liability": "IFRS 17 liability",
}
_BANDS = ((1, 1), (2, 2), (3, 3), (4, 4), (5, 5), (6, 10), (11, 20), (21, None))
_SIGNS_WHEN_HELD = (
    "Reinsurance held has the signs of a liability, so its asset, its net cost and its "
    "loss-recovery component are negative."
)


def sections_of(findings: Findings) -> list[Section]:
    figures, groups = findings.figures, findings.tables["ifrs17_balances"]
    kinds = list(_KINDS) if (groups["model"] == "reinsurance").any() else ["issued"]
    issued, dates = figures["issued"], list(figures["issued"]["periods"])
    onerous = "some groups are onerous" if issued["loss_component"] else "no group is onerous"
    headlines = [
        findings.headline("issued/liability", "of the contracts issued"),
        Headline(findings.label("issued/csm"), issued["csm"], onerous),
        Headline(findings.label("profit"), figures["profit"], "before income on assets"),
    ]
    balance_sheet = [_position(figures, kinds), *_bridge(figures), _groups(figures, groups)]
    sections = [
        Section(
            "IFRS 17",
            [*_profit_or_loss(figures, kinds), *balance_sheet],
            headlines=headlines,
            note=_choices(figures["basis"]),
        )
    ]
    if dates:
        joining = {
            "held" if x == "reinsurance" else "issued" for x in groups["model"][groups["new"]]
        }
        tables = [
            _reconciliation(figures[kind], dates[-1], kind, table, kind in joining)
            for kind in kinds
            for table in ("by_coverage", "by_component")
        ]
        sections.append(Section(f"IFRS 17: reconciliations for the period to {dates[-1]}", tables))
    if issued["run_off"]:
        note = "All goes as today's estimates expect, and the forward rates come true."
        sections.append(Section("IFRS 17: expected run-off", _run_off(figures, kinds), note=note))
    return sections


def _choices(basis: Figures) -> str:
    return " ".join(
        [
            "Part of the finance expense goes to other comprehensive income."
            if basis["oci"]
            else "All of the finance expense goes to profit or loss.",
            f"Coverage units are {'' if basis['discount_units'] else 'not '}discounted.",
            "Interest on the risk adjustment is part of the "
            + ("finance expense." if basis["split_risk_adjustment"] else "service result."),
        ]
    )


def _lines(issued: Figures, held: Figures | None, oci: bool) -> list[Entry]:
    """Income is positive, as on the face of the statement (80, 86)."""
    both = [issued, held] if held else [issued]

    def total(name: str) -> float:
        return float(sum(period[name] for period in both))

    lines = [
        Entry("Insurance revenue", issued["insurance_revenue"]),
        Entry("Insurance service expenses", 0.0 - issued["insurance_service_expense"]),
    ]
    if held:
        lines += [
            Entry("Reinsurance premiums allocated", held["insurance_revenue"]),
            Entry("Amounts recovered from reinsurers", 0.0 - held["insurance_service_expense"]),
        ]
    lines += [
        Entry("Insurance service result", total("insurance_service_result"), total=True),
        Entry("Insurance finance income or expenses", 0.0 - issued["finance_in_profit"]),
    ]
    if held:
        lines.append(
            Entry("Reinsurance finance income or expenses", 0.0 - held["finance_in_profit"])
        )
    lines.append(Entry("Profit or loss", total("profit"), total=True))
    if oci:
        whole = total("profit") - total("finance_in_oci")
        lines += [
            Entry("Other comprehensive income", 0.0 - total("finance_in_oci")),
            Entry("Total comprehensive income", whole, total=True),
        ]
    return lines


def _profit_or_loss(figures: Figures, kinds: list[str]) -> Iterator[Statement | Table]:
    """Of the last period, and then of each. With no period, that expected of the first year."""
    when = "periods" if figures["issued"]["periods"] else "run_off"
    keys = list(figures["issued"][when])[: None if when == "periods" else 1]
    held = figures["held"][when] if "held" in kinds else {}
    statements = {
        key: _lines(figures["issued"][when][key], held.get(key), figures["basis"]["oci"])
        for key in keys
    }
    if not keys:
        return
    yield Statement(
        f"Profit or loss for the period to {keys[-1]}"
        if when == "periods"
        else "Profit or loss expected in the coming year",
        statements[keys[-1]],
        note="Income is positive. Income on the assets is not included.",
        summary=True,
        sheet="ifrs17_profit_or_loss",
    )
    if len(keys) > 1:
        lines = statements[keys[-1]]
        columns = {key: [line.value for line in statements[key]] for key in keys[:-7:-1]}
        yield Table(
            "Profit or loss by period",
            pd.DataFrame({"line": [line.label.text for line in lines], **columns}),
            labels={"line": "Period to", **{key: key for key in keys}},
            totals=[row for row, line in enumerate(lines) if line.total],
        )


def _position(figures: Figures, kinds: list[str]) -> Table:
    lines = {**_PARTS, "liability": "Liability", "loss_component": "Of which the loss component"}
    if figures["basis"]["oci"]:
        lines["accumulated_oci"] = "Finance expenses accumulated in OCI"
    columns = {kind: [figures[kind][name] for name in lines] for kind in kinds}
    notes = [_SIGNS_WHEN_HELD] if "held" in kinds else []
    if (level := figures["issued"].get("confidence_level")) is not None:
        notes.append(f"The risk adjustment corresponds to a confidence level of {level:.1f}%.")
    return Table(
        "Balances" if figures["date"] == "undated" else f"Balances at {figures['date']}",
        pd.DataFrame({"line": list(lines.values()), **columns}),
        labels={"line": "Balance", "issued": "Issued", "held": "Held"},
        totals=[3],
        note=" ".join(notes),
        summary=True,
    )


def _bridge(figures: Figures) -> Iterator[Statement | Chart]:
    if not (bridge := figures.get("bridge")):
        return
    totals = ("technical_provisions", "best_estimate", "present_value", "liability")
    rounding = 1e-9 * max(map(abs, bridge.values()))
    idle = {name for name in ("new_premiums", "other") if abs(bridge[name]) <= rounding}
    idle |= {"present_value"} if len(idle) == 2 else set()
    steps = [
        Entry(label, bridge[name], total=name in totals)
        for name, label in _BRIDGE.items()
        if name in bridge and name not in idle
    ]
    start = "Solvency II provisions" if "risk_margin" in bridge else "best estimate"
    title = f"From the {start} to the IFRS 17 liability"
    yield Chart(title, [Waterfall(steps)], name="ifrs17_bridge")
    yield Statement(
        "The bridge in figures", steps, note="Both are before reinsurance.", sheet="ifrs17_bridge"
    )


def _groups(figures: Figures, groups: pd.DataFrame) -> Table:
    shown = ["present_value", "risk_adjustment", "csm", "liability", "loss_component"]
    table = groups[["group", "model", *shown]]
    if figures["profit"] is not None:
        periods = (figures["groups"][name]["periods"] for name in table["group"])
        profits = [its.get(figures["date"], {}).get("profit", 0.0) for its in periods]
        table = table.assign(profit=profits)
    labels = {**_COLUMNS, "csm": "Margin", "profit": "Profit"}
    return Table("Groups of contracts", table, labels=labels, sheet="ifrs17_groups")


def _reconciliation(account: Figures, date: str, kind: str, name: str, has_new: bool) -> Table:
    """Groups that are new on the closing date are in the balances, but not in the period."""
    words = {**_COLUMNS, **_ROWS, **(_WHEN_HELD if kind == "held" else {})}
    cells = pd.DataFrame(account["periods"][date][name])
    if has_new:
        columns = list(map(str, cells))
        remaining = account["liability"] - account["loss_component"]
        today = {**account, "remaining_coverage": remaining, "incurred_claims": 0.0}
        cells.loc["new_today"] = [today[column] - cells[column]["closing"] for column in columns]
        cells.loc["today"] = [today[column] for column in columns]
    cells["total"] = cells.sum(axis=1)
    cells.insert(0, "line", [words[row] for row in cells.index])
    by_coverage = name == "by_coverage"
    note = (
        "This is the table of paragraph 100. The remaining coverage leaves out the "
        f"{words['loss_component'].lower()}."
        if by_coverage
        else "This is the table of paragraph 101."
    )
    return Table(
        f"{_KINDS[kind]}, by " + ("remaining coverage and claims" if by_coverage else "component"),
        cells.reset_index(drop=True),
        labels={**words, "line": "Movement"},
        totals=[0, -3, -1] if has_new else [0, -1],
        note=f"{note} {_SIGNS_WHEN_HELD}" if kind == "held" else note,
        sheet=f"ifrs17_{kind}_{name}",
    )


def _run_off(figures: Figures, kinds: list[str]) -> list[Chart | Table]:
    def yearly(kind: str, name: str) -> Any:
        return np.array([year[name] for year in figures[kind]["run_off"].values()])

    released = {kind: yearly(kind, "csm_release") for kind in kinds}
    years = np.arange(1, len(released["issued"]) + 1)
    left = [figures["issued"]["csm"], *yearly("issued", "csm")]
    panels = [
        Plot([Series("", np.arange(len(left)), left, "area")], "Margin left"),
        Plot([Series("", years, released["issued"], "bars")], "Released in each year"),
    ]
    rows = []
    for first, last in _BANDS:
        if first <= max(map(len, released.values())):
            band = f"Year {first}" if first == last else f"Years {first} to {last}"
            amounts = (x[first - 1 : last].sum() for x in released.values())
            rows.append([band if last else f"After year {first - 1}", *amounts])
    rows.append(["Less interest and other changes still to come"])
    rows[-1] += [figures[kind]["csm"] - released[kind].sum() for kind in kinds]
    rows.append(["Contractual service margin", *(figures[kind]["csm"] for kind in kinds)])
    return [
        Chart("The margin of the contracts issued", panels, name="ifrs17_run_off"),
        Table(
            "When the margin is expected in profit",
            pd.DataFrame(rows, columns=["when", *kinds]),
            labels={"when": Label("Released in"), **_KINDS},
            totals=[-1],
            note="This is the disclosure of paragraph 109.",
            sheet="ifrs17_margin_release",
        ),
    ]
