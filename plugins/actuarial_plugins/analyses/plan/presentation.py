"""How the plan is shown."""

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
    Table,
    Waterfall,
)

_RATIO = Label("Solvency ratio", "percent", digits=0)
_SOURCES = {
    "interest": "Interest",
    "new_business": "New business",
    "experience": "Deaths and lapses",
    "markets": "Markets and other",
    "risk_margin": "Risk margin",
    "dividend": "Dividends",
}
LABELS: Labels = {
    "": "Business plan",
    "year": Label("Year", "plain"),
    "scenario": Label("Scenario", "plain"),
    "bel": "Best estimate",
    "ratio": _RATIO,
    "lowest_ratio": Label("Lowest ratio", "percent", digits=0),
    "floor": Label("Floor", "percent", digits=0),
    "largest_dividend": "Largest level dividend",
}
_NOTE = (
    "Each year's figures are at its end, after its dividend and before the next year's sales. "
    "No tax is paid, and no bond defaults."
)
_SOURCES_NOTE = (
    "Interest is the risk-free rate on the opening assets less the best estimate. Deaths and "
    "lapses are those beyond the assumptions. Markets and other is the rest: risk premiums, "
    "bond spreads and the scenario's own moves."
)


def present(findings: Findings) -> list[Section]:
    years, changes = findings.tables["plan"], findings.tables["plan_own_funds"]
    scenarios = {str(name): rows for name, rows in years.groupby("scenario", sort=False)}
    ends = pd.DataFrame(
        {"scenario": name, **{key: x for key, x in figures.items() if not key.isdigit()}}
        for name, figures in findings.figures.items()
    )
    floor = ends.pop("floor")[0] if "floor" in ends else None
    ends = ends.astype(dict.fromkeys(ends.columns[1:], float))
    ratios = pd.DataFrame({"scenario": list(scenarios)})
    by_year: dict[str, Label | str] = {}
    for year, rows in years.groupby("year"):
        ratios[str(year)] = rows["ratio"].to_numpy()
        by_year[str(year)] = Label(f"Year {year!s}" if year else "Today", "percent", digits=0)
    lines = [Series(name, rows["year"], rows["ratio"]) for name, rows in scenarios.items()]
    levels = {"100%": 1.0} | ({} if floor is None else {"Floor": floor})
    blocks: list[Chart | Table] = [
        Chart(
            "Solvency ratio by year",
            [Plot(lines, y=_RATIO, levels=levels)],
            name="plan",
            summary=True,
        ),
        Table("Solvency ratio by scenario", ratios, labels=by_year, summary=True, rows=None),
    ]
    if floor is not None:
        note = (
            f"The largest dividend that can be paid every year, in place of the planned ones, "
            f"while the ratio stays at {floor:.0%} or above. It is blank if there is none."
        )
        blocks.append(Table("Room for dividends", ends, note=note, summary=True, rows=None))
    for name, rows in scenarios.items():
        change = changes[changes["scenario"] == name].drop(columns="scenario")
        shown = rows.drop(columns=["scenario", "dividend", "cash_account"])
        blocks += [
            Table(f"Balance sheet and capital: {name}", shown, rows=None),
            _sources(name, change),
        ]
    signed = {key: Label(text, signed=True) for key, text in _SOURCES.items()}
    title = "Own funds by source of change"
    blocks.append(Table(title, changes, labels=signed, rows=None, note=_SOURCES_NOTE))
    return [Section("Business plan", blocks, headlines=_headlines(years, ends), note=_NOTE)]


def _sources(name: str, change: pd.DataFrame) -> Chart:
    moving = {key: text for key, text in _SOURCES.items() if change[key].any()}
    steps = [
        Entry("Today", change["opening"].iloc[0], total=True),
        *(Entry(Label(text, signed=True), change[key].sum()) for key, text in moving.items()),
        Entry(f"Year {len(change)}", change["closing"].iloc[-1], total=True),
    ]
    title = f"Own funds by source of change: {name}"
    return Chart(title, [Waterfall(steps)], name=f"plan_own_funds_{name}")


def _headlines(years: pd.DataFrame, ends: pd.DataFrame) -> list[Headline]:
    headlines, ahead = [], years[years["year"] > 0].dropna(subset="ratio")
    if len(ahead):
        lowest = ahead.sort_values("ratio", kind="stable").iloc[0]
        label = Label("Lowest future ratio", "percent", digits=0)
        note = f"Year {lowest['year']} of {lowest['scenario']}"
        headlines.append(Headline(label, lowest["ratio"], note))
    if "largest_dividend" in ends and ends["largest_dividend"].notna().all():
        least = ends["largest_dividend"].min()
        headlines.append(Headline("Largest level dividend", least, "In every scenario"))
    return headlines
