"""A result, as readable tables that end on the answer."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from actuarial.cli.terminal import number, print_table
from actuarial.model.findings import flatten
from actuarial.run.result import Result

_VALUATION = {
    "bel": "Best estimate",
    "bel_standard_error": "  its standard error",
    "tvog": "  cost of options and guarantees",
    "fdb": "  future discretionary benefits",
    "duration": "Duration, years",
    "pvfp": "Unit-linked future profits",
    "leakage": "  leakage",
}
_CAPITAL = {
    "solvency/market/total": "Market risk",
    "solvency/life/total": "Life risk",
    "solvency/default": "Default risk",
    "solvency/bscr": "Basic SCR",
    "solvency/operational": "Operational risk",
    "solvency/adjustment_provisions": "Absorbed by provisions",
    "solvency/adjustment_taxes": "Absorbed by taxes",
    "solvency/scr": "Solvency capital requirement (SCR)",
    "solvency/mcr": "Minimum capital requirement (MCR)",
    "assets": "Assets",
    "bel": "Best estimate",
    "solvency/risk_margin": "Risk margin",
    "solvency/own_funds": "Own funds",
    "solvency/mcr_ratio": "MCR ratio",
    "solvency/ratio": "Solvency ratio",
}


def print_figures(title: str, figures: Mapping[str, Any]) -> None:
    rows = [
        (label, value if isinstance(value, str) else number(value))
        for label, value in figures.items()
    ]
    if rows:
        print_table(title, pd.DataFrame(rows, columns=["figure", "value"]), header=False)


def capital_lines(result: Result) -> dict[str, Any]:
    """From the charges to the ratio, by label."""
    flat, lines = flatten(result.figures), {}
    for path, label in _CAPITAL.items():
        if path.endswith("ratio"):
            label += " (partial)" if result["solvency/partial"] else ""
            lines[label] = None if flat[path] is None else f"{flat[path]:.1%}"
        elif path in flat:
            lines[label] = flat[path]
    return lines


def print_result(result: Result) -> None:
    figures, tables = result.figures, result.tables
    if "bel" in figures:
        print_table("Portfolios", tables["portfolios"])
        print_figures(
            "Best estimate by flow", {k: x for k, x in figures["bel_by_flow"].items() if x}
        )
        shown = {
            label: figures[key] for key, label in _VALUATION.items() if figures[key] or key == "bel"
        }
        print_figures("Valuation", shown)
        print_figures("Unit-linked future profits by source", figures.get("pvfp_by_source", {}))
    elif "curve" in figures:
        spots = figures["curve"]["spot"]
        years = ("1", "2", "3", "5", "10", "15", "20", "30", "50", "100", "150")
        print_figures("Curve", {f"Year {year}": f"{spots[year]:.3%}" for year in years})
    for section in ("tables", "scenarios"):
        print_figures(section.capitalize(), flatten(figures.get(section, {})))
    if "solvency" in figures:
        charges = tables["charges"]
        print_table("Charges", charges[(charges["gross"] > 0) | (charges["net"] > 0)])
        print_table("Proxies for the risk margin", _proxies(tables["risk_margin_proxies"]))
        print_figures(f"Solvency II, {result['solvency/rules']} rules", capital_lines(result))


def _proxies(proxies: pd.DataFrame) -> pd.DataFrame:
    errors = ["-" if pd.isna(error) else f"{error:+.1%}" for error in proxies["error"]]
    shown = proxies.assign(error=errors, value=proxies["value"].astype(float))
    return shown if proxies["refused"].any() else shown.drop(columns="refused")
