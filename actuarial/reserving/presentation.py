"""How reserving methods are shown side by side."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from actuarial import (
    Chart,
    Entry,
    Findings,
    FloatArray,
    Headline,
    Histogram,
    Label,
    Plot,
    Section,
    Series,
    Statement,
    Table,
    flatten,
)

LABELS: dict[str, Label | str] = {
    "sufficiency": Label("Chance it suffices", "percent"),
    "market_share": Label("Markets' share of the variance", "percent"),
    "solvency_ii": "Solvency II",
    "cte": "CTE",
    "solvency_ii/value": "Solvency II reserve",
    "net_premium/value": "Net premium reserve",
    "deterministic/value": "Deterministic reserve",
    "stochastic/value": "Stochastic mean",
    "exact/value": "Exact mean",
}


def present(findings: Findings) -> list[Section]:
    if not findings.figures:
        return []
    table = _in_full(findings)
    best_estimate = _amount(table["reserve"].iloc[0] - table["margin"].iloc[0])
    note = f"The margin is over the best estimate of {best_estimate}."
    if "business" in table:
        note = "Each margin is over the best estimate of the same business, retained or whole."
    if "precision" in table:
        note += " Precision is half the 95% interval, or the most that the grid can be off."
    blocks: list[Chart | Statement | Table] = [
        *_losses(findings),
        Table("Reserves", table, note=note, rows=None, summary=True, sheet="reserves_in_full"),
    ]
    for method, figures in findings.figures.items():
        rest = {k: x for k, x in figures.items() if k not in (*table, "value")}
        rest["market_share"] = figures.get("variance", {}).get("market_share") or None
        single = {k: x for k, x in rest.items() if x is not None and not isinstance(x, Mapping)}
        entries = [Entry(findings.label(name), x) for name, x in single.items()]
        blocks.append(Statement(findings.label(method).text, entries))
    return [Section("Reserves", [*blocks, *_run_off(findings)], headlines=[*_headlines(findings)])]


def _amount(value: float) -> str:
    return f"{value:z,.{0 if abs(value) >= 1000 else 2}f}"


def _headlines(findings: Findings) -> Iterator[Headline]:
    """The highest value at risk of a distribution, and any other reserve but the best estimate."""
    for method, figures in findings.figures.items():
        name, value = findings.label(method).text, figures["value"]
        if tails := figures.get("var"):
            level = max(tails, key=tails.get)
            yield Headline(f"{name}, VaR {level}%", tails[level], f"mean {_amount(value)}")
        elif method != "deterministic":
            yield Headline(f"{name} reserve", value)


def _in_full(findings: Findings) -> pd.DataFrame:
    """Each reserve by name, with its sensitivities and how far it may be off."""
    table, figures = findings.tables["reserves"], flatten(findings.figures)
    pairs = table[["method", "measure"]].to_numpy().tolist()

    def each(path: str, of_value: str = "") -> FloatArray:
        column = [
            figures.get(
                f"{method}/{path.format(measure)}",
                figures.get(f"{method}/{of_value}") if measure == "value" else None,
            )
            for method, measure in pairs
        ]
        return np.array(column, dtype=float)

    names = [
        findings.label(method).text
        + ("" if measure == "value" else f", {findings.label(measure).text}%")
        for method, measure in pairs
    ]
    sampled = (each("intervals/{}/high") - each("intervals/{}/low")) / 2
    more = {
        name: each(f"sensitivities/{{}}/{name}", name)
        for name in ("interest_duration", "mortality_elasticity")
    }
    error = np.where(np.isnan(sampled), each("grid_error/{}"), sampled)
    table = table.drop(columns="measure").assign(method=names, **more, precision=error)
    return table.dropna(axis=1, how="all")


def _losses(findings: Findings) -> Iterator[Chart]:
    if "loss_distribution" not in findings.tables:
        return
    reserves = findings.tables["reserves"].dropna(subset="reserve").sort_values("reserve")
    marks: dict[str, list[float]] = {}
    for method, measure, reserve in reserves[["method", "measure", "reserve"]].to_numpy().tolist():
        name = findings.label(method if measure == "value" else f"{measure}%").text
        marks.setdefault(name, []).append(reserve)
    distributions = {
        findings.label(method).text: ([*bins["low"], bins["high"].iloc[-1]], bins["probability"])
        for method, bins in findings.tables["loss_distribution"].groupby("method", sort=False)
    }
    histogram = Histogram(distributions, x="Present value of the loss", marks=marks)
    title = "The loss distribution, and where each reserve stands"
    yield Chart(title, [histogram], name="loss_distribution", summary=True)


def _run_off(findings: Findings) -> Iterator[Chart | Table]:
    for name, column, title in (
        ("reserve_run_off", "reserve", "Run-off of the reserves"),
        ("reserve_profit", "profit", "Profit that each reserve lets emerge"),
    ):
        if (long := findings.tables.get(name)) is not None:
            methods = long["method"].unique()
            wide = long.pivot(index="year", columns="method", values=column)[methods]
            series = [Series(findings.label(one).text, wide.index, wide[one]) for one in methods]
            if column == "profit":  # a best estimate releases nothing but rounding
                noise = 1e-10 * findings.tables["reserve_run_off"]["reserve"].abs().max()
                wide = wide.mask(wide.abs() < noise, 0.0)
            yield Chart(title, [Plot(series)], name=name)
            yield Table("Run-off" if column == "reserve" else "Profit", wide.reset_index(), rows=10)
