"""How the valuation itself is shown: best estimate, cash flows, scenarios, curve and tables."""

from collections.abc import Iterator, Mapping

import attrs
import numpy as np
import pandas as pd

from actuarial.model.findings import Findings, flatten
from actuarial.model.martingale import WARN_AT_Z
from actuarial.model.presentation import (
    Block,
    Chart,
    Entry,
    Fan,
    Headline,
    Label,
    Labels,
    Plot,
    Section,
    Series,
    SeriesKind,
    Statement,
    Table,
)
from actuarial.report.numbers import written
from actuarial.run.presenting import funds

# The groups of figures that are the valuation's own, and no analysis's.
GROUPS = ("bel_by_flow", "pvfp_by_source", "portfolios", "funds", "scenarios", "curve", "tables")
LABELS: Labels = {
    "bel": "Best estimate",
    "fdb": "Discretionary benefits",
    "tvog": "Options and guarantees",
    "pvfp": "Unit-linked future profits",
    "spot": Label("Spot", "percent", digits=3),
    "basic_spot": Label("Basic spot", "percent", digits=3),
    "forward": Label("Forward", "percent", digits=3),
    "relative_error": Label("Relative error", "percent"),
}
_PERCENT = Label("", "percent")


def present(findings: Findings) -> list[Section]:
    """Of its parts, only the first has headlines."""
    parts = (_best_estimate, _defaults, _scenarios, _curve, _fitted_tables)
    sections = [section for part in parts if (section := part(findings)) and section.blocks]
    sections[1:1] = funds.present(findings)
    leading = next((section for section in sections if section.headlines), None)
    return [s if s is leading else attrs.evolve(s, headlines=()) for s in sections]


def _best_estimate(findings: Findings) -> Section | None:
    if "portfolios" not in findings.tables:
        return None
    figures, table = findings.figures, findings.tables["portfolios"]
    table = table[[name for name in table if name not in ("fdb", "tvog") or table[name].any()]]
    if several := len(table) > 1:
        total = {"portfolio": "All", **{name: figures.get(name) for name in table.columns[1:]}}
        table = pd.concat([table, pd.DataFrame([total])], ignore_index=True)

    def amounts(group: str, total: str) -> list[Entry]:
        parts = figures[group]
        entries = [Entry(findings.label(name), x) for name, x in parts.items() if x]
        return [*entries, Entry(total, sum(parts.values()), total=True)]

    def text(name: str) -> str:
        return written(figures[name], findings.label(name))

    duration = figures["duration"]
    note = "" if duration is None else f"The duration is {duration:.1f} years."
    by_flow = amounts("bel_by_flow", "Best estimate")
    blocks: list[Block] = [
        Table("Portfolios", table, totals=[-1] * several, rows=None, note=note, summary=several),
        Statement("Best estimate by flow", by_flow, note="Outgo is positive.", summary=True),
    ]
    if figures.get("pvfp_by_source"):
        note = f"Leakage, a check on the projection, is {text('leakage')}."
        profits = amounts("pvfp_by_source", "Total")
        blocks.append(Statement("Unit-linked future profits", profits, note=note))
    error = f"standard error {text('bel_standard_error')}" if figures["bel_standard_error"] else ""
    headline = Headline(findings.label("bel"), figures["bel"], error)
    return Section("Valuation", [*blocks, *_cash_flows(findings)], headlines=[headline])


def _cash_flows(findings: Findings) -> Iterator[Block]:
    """All portfolios by projection year, from 1. Those in force are at the year's start."""
    steps = findings.tables["cash_flows"].drop(columns=["portfolio", "step"]).groupby("time").sum()
    years = steps.groupby(np.floor(steps.index.to_numpy() + 1e-9).astype(int) + 1)
    table = years.sum().assign(in_force=years["in_force"].first())
    totals = [name for name in ("net", "ceded", "retained") if name in table]
    flows = [name for name in table if name not in ("in_force", *totals) and table[name].any()]
    series = [Series(findings.label(name).text, table.index, table[name], "bars") for name in flows]
    series.append(Series("Net outgo", table.index, table["net"]))
    if "retained" in table:
        series.append(Series("After reinsurance", table.index, table["retained"], "dashed"))
    plot = Plot(series)
    note = "Not discounted. Outgo is positive."
    yield Chart("Expected cash flows", [plot], name="cash_flows", note=note, summary=True)
    table = table[["in_force", *flows, *totals]].rename_axis("year").reset_index()
    yield Table("Cash flows by year", table, rows=10, sheet="cash_flows_by_year")
    lines = {"Policies in force": steps["in_force"]}
    if "best_estimate" in findings.tables.get("future_scr", ()):
        future = findings.tables["future_scr"].set_index("year")
        lines |= {
            "Best estimate": future["best_estimate"],
            "SCR for the risk margin": future["scr"],
        }
    plots = [Plot([Series("", y.index, y, "area")], title) for title, y in lines.items()]
    yield Chart("Run-off", plots, name="run_off")


def _defaults(findings: Findings) -> Section:
    table = findings.tables.get("defaults", pd.DataFrame())
    note = "The inputs did not give these values, and each default affects the figures."
    blocks = [Table("Defaults taken", table, rows=None, note=note)]
    return Section("Defaults", blocks if len(table) else [])


def _scenarios(findings: Findings) -> Section:
    figures, tables = findings.figures.get("scenarios", {}), findings.tables
    blocks, headlines = list[Block](), []
    for name, fit in figures.get("calibration", {}).items():
        quotes = f"{fit['quotes']} quotes" if "quotes" in fit else ""
        headlines.append(Headline(f"Calibration error, {name}", fit.get("error"), quotes))
        blocks += _calibration(findings, name, fit)
    if "percentiles" in tables:
        every = dict(iter(tables["percentiles"].groupby("series", sort=False)))
        random = {n: t for n, t in every.items() if not np.allclose(t["p5"], t["p95"])} or every
        fans = [_fan(str(name), table) for name, table in random.items()]
        note = "The median, and the middle 50%, 90% and 99% of the first batch of paths."
        blocks.append(Chart("Spread of the paths", fans, name="scenarios", note=note))
    if gaps := {name: test["worst_z"] for name, test in figures.get("martingale", {}).items()}:
        tests = tables["martingale"].groupby("series", sort=False)
        plot = Plot(
            [Series(str(name), test["year"], test["z"]) for name, test in tests],
            y="Gap, in standard errors",
            levels={"Two standard errors": (-2, 2), "Warning level": (-WARN_AT_Z, WARN_AT_Z)},
        )
        note = "How far each deflated average is from its price today, before any rescaling."
        blocks.append(Chart("Martingale tests", [plot], name="martingale", note=note))
        entries = [Entry(Label(name, digits=2), gap) for name, gap in gaps.items()]
        blocks.append(Statement("Largest gap, in standard errors", entries))
        largest = Label("Largest martingale gap", digits=2)
        headlines.append(Headline(largest, max(gaps.values()), "standard errors"))
    for name in ("options", "swaptions", "correlations"):
        if name in tables:
            blocks.append(Table(findings.label(name).text, tables[name]))
    return Section("Scenarios", blocks, headlines=headlines)


def _fan(name: str, table: pd.DataFrame) -> Plot:
    ends = (("p0.5", "p99.5"), ("p5", "p95"), ("p25", "p75"))
    fan = Fan("", table["year"], table["p50"], [(table[low], table[high]) for low, high in ends])
    if name == "rates":
        return Plot([fan], "One-year rate", y=_PERCENT)
    wide = table["p99.5"].max() > 100 * table["p0.5"].min() > 0
    return Plot([fan], f"{name} (log scale)" if wide else name, log=wide)


def _calibration(findings: Findings, name: str, fit: Mapping[str, object]) -> Iterator[Block]:
    quotes = findings.tables.get(f"calibration_{name}", pd.DataFrame())
    if len(quotes):
        ends = [quotes["market"].min(), quotes["market"].max()]
        prices = [Series("", quotes["market"], quotes["model"], "points"), Series("", ends, ends)]
        term = next((n for n in ("maturity", "expiry") if n in quotes), "quote")
        x = quotes[term] if term in quotes else np.arange(1, len(quotes) + 1)
        errors = [Series("", x, quotes["relative_error"], "points")]
        title = "Error, as a share of the price"
        plots = [
            Plot(prices, "Model price against market price", x="Market", y="Model"),
            Plot(errors, title, x=findings.label(term), y=_PERCENT, levels={"": 0}),
        ]
        yield Chart(f"Calibration of {name}", plots, name=f"calibration_{name}")
    entries = [Entry(key, f"{x:.5g}" if isinstance(x, float) else str(x)) for key, x in fit.items()]
    yield Statement(f"Fit of {name}", entries, summary="bel" not in findings.figures)
    if len(quotes):
        worst = quotes.sort_values("relative_error", key=abs, ascending=False)
        yield Table(f"Largest errors of {name}", worst, rows=6)


def _curve(findings: Findings) -> Section | None:
    if "curve" not in findings.tables:
        return None
    table = findings.tables["curve"]
    if table["spot"].equals(table["basic_spot"]):
        table = table.drop(columns="basic_spot")
    century = table.iloc[:100].round(10)  # or a flat curve's rounding errors would fill the chart
    lines: dict[str, SeriesKind] = {"spot": "line", "forward": "dashed", "basic_spot": "dashed"}
    series = [
        Series(findings.label(name).text, century["maturity"], century[name], kind)
        for name, kind in lines.items()
        if name in table
    ]
    plot = Plot(series, x=Label("Maturity, years", "plain"), y=_PERCENT)
    some = table[table["maturity"].isin([1, 2, 3, 5, 10, 15, 20, 30, 50, 100, 150])]
    blocks: list[Block] = [
        Chart("Risk-free rates", [plot], name="curve"),
        Table("By maturity", some, summary="bel" not in findings.figures),
    ]
    spots = findings.figures["curve"]["spot"]
    headlines = [
        Headline(Label(f"Spot rate, year {year}", "percent", digits=3), spots.get(year))
        for year in ("1", "10", "30")
    ]
    return Section("Curve", blocks, headlines=headlines)


def _fitted_tables(findings: Findings) -> Section:
    blocks, headlines = list[Block](), []
    for name, fit in findings.figures.get("tables", {}).items():
        if (trend := findings.tables.get(f"period_index_{name}")) is not None:
            plot = Plot([Series("", trend["year"], trend["k"])], y="Period index, k")
            blocks.append(Chart(f"Trend of {name}", [plot], name=f"period_index_{name}"))
        if entries := [Entry(findings.label(path), x) for path, x in flatten(fit).items()]:
            blocks.append(
                Statement(f"Fit of {name}", entries, summary="bel" not in findings.figures)
            )
            headlines.append(Headline(f"Deviance, {name}", fit.get("deviance")))
    return Section("Life tables", blocks, headlines=headlines)
