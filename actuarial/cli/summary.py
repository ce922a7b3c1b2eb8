"""A result, as readable tables that end on the answer."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from actuarial.cli.terminal import print_table
from actuarial.model.findings import flatten
from actuarial.report.numbers import number, numbers, percent
from actuarial.report.views import charges_borne, margin_proxies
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
    values = list(figures.values())
    amounts = any(isinstance(value, float) and abs(value) >= 10_000 for value in values)
    rows = list(zip(figures, numbers(values) if amounts else map(number, values), strict=True))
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
    print_figures("Tables", flatten(figures.get("tables", {})))
    scenarios = dict(figures.get("scenarios", {}))
    gaps = {name: own["worst_z"] for name, own in scenarios.pop("martingale", {}).items()}
    print_figures("Martingale test: largest gap, in standard errors", gaps)
    print_figures("Scenarios", flatten(scenarios))
    if "solvency" in figures:
        print_table("Charges", charges_borne(result))
        print_table("Proxies for the risk margin", _proxies(margin_proxies(result)))
        print_figures(f"Solvency II, {result['solvency/rules']} rules", capital_lines(result))
    if "reserves" in figures:
        print_reserves(result)
    if "profit_test" in figures:
        _print_profit(result)
    if "optimise" in figures:
        _print_bonds(result)
    if "sensitivities" in figures:
        print_table("Sensitivities", _side_by_side(tables["sensitivities"]))
    if "reverse_stress" in figures:
        print_table("Reverse stress tests", tables["reverse_stresses"])


def print_reserves(result: Result, *, run_off: bool = False) -> None:
    if run_off and "reserve_run_off" in result.tables:
        long = result.tables["reserve_run_off"]
        wide = long.pivot(index="year", columns="method", values="reserve")
        print_table("Run-off", wide[long["method"].unique()].round(2).reset_index())
    slopes = [
        (name, own["interest_duration"], own["mortality_elasticity"])
        for name, own in result["reserves"].items()
        if {"interest_duration", "mortality_elasticity"} <= own.keys()
    ]
    if slopes:
        columns = ["method", "interest duration", "mortality elasticity"]
        print_table("Sensitivities of the reserves", pd.DataFrame(slopes, columns=columns))
    table = result.tables["reserves"]
    shown = table.drop(columns="sufficiency").round(2)
    if table["sufficiency"].notna().any():
        shown["chance it suffices"] = table["sufficiency"].map(percent)
    print_table(f"Reserves, against a best estimate of {number(result['bel'])}", shown)


def _print_profit(result: Result) -> None:
    own = result["profit_test"]
    print_table("Profit by year and source", result.tables["profit"].round(2))
    lines = {
        "Present value of profit": own["pv_profit"],
        "  margin on premiums": percent(own["margin"]),
        "  internal rate of return": percent(own["irr"]),
        "  payback year": own["payback"],
        "  first year's strain": own["strain"],
        "Cost of capital": own["pv_cost_of_capital"],
        "Value": own["value"],
    }
    if solved := own.get("solved"):
        what = solved["input"] if solved["value"] is not None else f"factor on {solved['input']}"
        answer = solved["factor"] if solved["value"] is None else solved["value"]
        lines[f"For a margin of {percent(solved['margin'])}, {what}"] = answer
    print_figures("Profit test", lines)


def _print_bonds(result: Result) -> None:
    own = result["optimise"]
    for title, name in (("Weight limits", "weight_limits"), ("Bonds", "bond_weights")):
        if name in result.tables:
            print_table(title, result.tables[name].dropna(axis=1, how="all").round(6))
    lines = {"Duration": own["duration"], "Yield": percent(own["yield"], 4), "Value": own["value"]}
    gain = percent(own["gain"], 4) if own["objective"] == "yield" else own["gain"]
    print_figures(f"The most {own['objective']}", lines | {"Gain over the given weights": gain})


def _side_by_side(table: pd.DataFrame) -> pd.DataFrame:
    """One row a figure, and one column a sensitivity."""
    wide = table.pivot(index=["figure", "base"], columns="sensitivity", values="value")
    rows = table[["figure", "base"]].drop_duplicates()
    wide = wide.reindex(pd.MultiIndex.from_frame(rows), columns=table["sensitivity"].unique())
    return wide.rename(columns={"figure": "figure ", "base": "base "}).reset_index()


def _proxies(proxies: pd.DataFrame) -> pd.DataFrame:
    errors = [percent(error, 1, signed=True) for error in proxies["error"]]
    return proxies.assign(error=errors, value=proxies["value"].astype(float))
