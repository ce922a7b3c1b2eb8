"""How an analysis of change is shown. It is here because a saved one must show itself too."""

import attrs

from actuarial.model.findings import Findings
from actuarial.model.presentation import Chart, Entry, Headline, Label, Section, Table, Waterfall
from actuarial.report.numbers import written

_MEASURES = {
    "ratio": Label("Solvency ratio", "percent"),
    "own_funds": Label("Own funds"),
    "scr": Label("SCR"),
    "bel": Label("Best estimate"),
}
_MOST_COLUMNS = 6


def present(findings: Findings) -> list[Section]:
    if "change" not in findings.figures:
        return []
    figures, table = findings.figures["change"], findings.tables["change"]
    measures = [name for name in table.columns if name not in ("step", "cause")]
    labels = {name: _MEASURES.get(name) or findings.label(name) for name in measures}
    signed = {name: attrs.evolve(label, signed=True) for name, label in labels.items()}
    headlines = []
    for name in dict.fromkeys([*_MEASURES, *measures]):
        if (moved := figures["total"].get(name)) is not None:
            share = labels[name].style == "percent"
            by = f"{100 * moved:+z.1f} points" if share else written(moved, signed[name])
            since = written(figures["opening"][name], labels[name])
            headlines.append(Headline(labels[name], figures["closing"][name], f"{by} from {since}"))
    drawn = [name for name in measures if name != "own_funds" and table[name].notna().all()]
    totals = table["step"].isin(["opening", "closing"])
    moving = table.assign(total=totals)[totals | table[drawn].ne(0).any(axis=1)]
    waterfalls = [
        Waterfall(
            [
                Entry(Label(cause, labels[name].style), amount, total)
                for cause, amount, total in moving[["cause", name, "total"]].to_numpy().tolist()
            ],
            labels[name].text,
        )
        for name in drawn
    ]
    order = "Each cause is applied on top of those above it, so the steps sum to the total."
    note = (
        "The ratio's steps are in percentage points. Premiums received and claims paid beyond "
        "those expected show under Assets."
    )
    groups = [measures[at : at + _MOST_COLUMNS] for at in range(0, len(measures), _MOST_COLUMNS)]
    tables = [
        Table(
            "Movement by cause",
            table[["cause", *columns]],
            labels=signed,
            totals=(0, -1),
            rows=None,
            note=note * ("ratio" in columns),
            summary=True,
        )
        for columns in groups
    ]
    title = "From the old run to the new"
    chart = Chart(title, waterfalls, name="change", note=order, summary=True)
    return [Section("Analysis of change", [chart, *tables], headlines=headlines)]
