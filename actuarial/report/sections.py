"""What a report says, in order, as far as the result has it."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import attrs
import pandas as pd

from actuarial.model.findings import flatten
from actuarial.report.numbers import style_for
from actuarial.report.tables import Table, list_of, table_of
from actuarial.report.views import (
    charges_borne,
    margin_proxies,
    reserves_in_full,
    yearly_cash_flows,
)
from actuarial.report.wording import figure_text, is_share, label
from actuarial.run.result import Result


@attrs.frozen
class Chart:
    """`name` is what `Result.plot` knows it by."""

    name: str
    title: str
    note: str = ""


Block: TypeAlias = Table | Chart


def sections(result: Result) -> dict[str, list[Block]]:
    found = {
        "Analysis of change": _change(result),
        "Solvency": _solvency(result),
        "Reserves": _reserves(result),
        "Profit test": _profit(result),
        "Bond weights": _optimised(result),
        "Sensitivities": _sensitivities(result),
        "Best estimate": _best_estimate(result),
        "Scenarios": _scenarios(result),
        "Curve": _curve(result),
        "Mortality projection": _fitted_tables(result),
    }
    return {title: blocks for title, own in found.items() if (blocks := list(own))}


def _figures(title: str, figures: Mapping[str, Any], under: str = "", **more: Any) -> Table:
    lines = [
        (label(under + name), figure_text(under + name, value))
        for name, value in flatten(figures).items()
        if value is not None and not isinstance(value, list | tuple)
    ]
    return list_of(title, lines, **more)


def _amounts(title: str, amounts: Mapping[str, float], total: str, note: str = "") -> Table:
    lines = {label(name): x for name, x in amounts.items() if x} | {total: sum(amounts.values())}
    style = style_for(lines.values())
    return list_of(title, [(n, style(x)) for n, x in lines.items()], strong=[total], note=note)


def change_table(result: Result) -> Table:
    frame = result.tables["change"].drop(columns="step")
    note = (
        "The ratio's steps are in percentage points. Premiums received and claims paid beyond "
        "those expected, and every move in market values, show under Assets."
    )
    table = table_of(
        "Movement by cause", frame, strong=(0, -1), most=None, note=note * ("ratio" in frame)
    )
    for column, name in enumerate(frame.columns[1:], start=1):
        style = style_for(frame[name].tolist(), share=is_share(name), signed=True)
        for row, value in zip(table.rows[1:-1], frame[name].tolist()[1:-1], strict=True):
            row[column] = style(value)
    return table


def _change(result: Result) -> Iterator[Block]:
    if "change" in result.tables:
        order = "Each cause is applied on top of those above it, so the steps sum to the total."
        yield Chart("change", "From the old run to the new", order)
        yield change_table(result)


def _solvency(result: Result) -> Iterator[Block]:
    if "solvency" not in result.figures:
        return
    found, tables = result["solvency"], result.tables
    yield Chart("scr", "From the charges to the SCR")
    sheet, lines = tables["balance_sheet"], []
    for side in ("assets", "liabilities"):
        own = sheet[sheet["side"] == side]
        names = [f"Other {side}" if item == "other" else label(item) for item in own["item"]]
        lines += [*zip(names, own["value"], strict=True), (label(side), float(own["value"].sum()))]
    lines.append(("Own funds", found["own_funds"]))
    style = style_for(x for _, x in lines)
    totals = ("Assets", "Liabilities", "Own funds")
    yield list_of("Balance sheet", [(name, style(x)) for name, x in lines], strong=totals)
    keys = ("technical_provisions", "eligible_own_funds", "scr", "ratio", "mcr", "mcr_ratio")
    left_out = f" Left out: {', '.join(found['left_out'])}." if found["left_out"] else ""
    yield _figures(
        "Cover",
        {key: found[key] for key in keys},
        "solvency/",
        strong=["Solvency ratio"],
        note=f"Standard formula, {found['rules']} rules.{left_out}",
    )
    yield table_of(
        "Charges",
        charges_borne(result),
        ours=("module", "risk"),
        note="Net is after cuts in discretionary benefits; shares are after diversification.",
    )
    yield table_of(
        "Proxies for the risk margin",
        margin_proxies(result),
        ours=["proxy"],
        shares=["error"],
        note="For comparison only: the risk margin is projected in full.",
    )


def _reserves(result: Result) -> Iterator[Block]:
    if "reserves" not in result.tables:
        return
    yield Chart("loss_distribution", "The loss distribution, and where each reserve stands")
    table, note = reserves_in_full(result), "The margin is over the best estimate."
    if "sufficiency" in table:
        note += " Sufficiency is the chance that the reserve covers the loss."
    if "precision" in table:
        note += " Precision is half the 95% interval, or the most that the grid can be off."
    yield table_of("Reserves", table, note=note, most=None)
    for method, own in result["reserves"].items():
        if isinstance(own, Mapping):
            rest = {k: x for k, x in own.items() if k not in (*table, "value")}
            single = {k: x for k, x in rest.items() if not isinstance(x, Mapping)}
            share = {"market_share": own.get("variance", {}).get("market_share") or None}
            yield _figures(label(method), single | share)
    yield Chart("reserve_run_off", "Run-off of the reserves")


def _profit(result: Result) -> Iterator[Block]:
    if "profit" not in result.tables:
        return
    found, table = result["profit_test"], result.tables["profit"]
    yield Chart("profit", "Profit signature")
    single = {name: x for name, x in found.items() if name not in ("profit", "scr", "by_source")}
    yield _figures("Measures", single, "profit_test/", strong=[label("profit_test/value")])
    if found.get("by_source"):
        at_end = "Each source is discounted from the end of its year."
        yield _amounts("Present value by source", found["by_source"], "Profit", at_end)
    used = [name for name in table if table[name].any() or name == "profit"]
    split = used.index("profit")
    yield table_of("Profit by year", table[used[: split + 1]], note="Income is positive.", most=15)
    yield table_of("Reserve and capital by year", table[["year", *used[split:]]], most=15)


def _optimised(result: Result) -> Iterator[Block]:
    if "bond_weights" not in result.tables:
        return
    found = {name: x for name, x in result["optimise"].items() if name != "weights"}
    if found["objective"] == "yield" and found.get("gain") is not None:
        found["gain"] = f"{found['gain']:+.2%}"
    yield _figures("The choice", found)
    yield table_of("Weights", result.tables["bond_weights"].dropna(axis=1, how="all"), most=None)
    if "weight_limits" in result.tables:
        yield table_of("Under other limits", result.tables["weight_limits"])


def _changes_from_base(long: pd.DataFrame) -> Iterator[Table]:
    """A column for each figure that moves, a few to a table so that each fits a page."""
    names, columns = list(dict.fromkeys(long["sensitivity"])), []
    for path, own in long.groupby("figure", sort=False):
        if own["change"].ne(0).any():
            changes = own.set_index("sensitivity")["change"].reindex(names).tolist()
            values, share = [float(own["base"].iloc[0]), *changes], is_share(path)
            plain, signed = (style_for(values, share=share, signed=s) for s in (False, True))
            columns.append([label(path), plain(values[0]), *map(signed, changes)])
    for start in range(0, len(columns), 6):
        shown = [["Sensitivity", "Base", *names], *columns[start : start + 6]]
        header, *rows = map(list, zip(*shown, strict=True))
        yield Table(
            title="Change from the base",
            header=header,
            rows=rows,
            numeric=[False] + [True] * (len(header) - 1),
            strong=frozenset({0}),
        )


def _sensitivities(result: Result) -> Iterator[Block]:
    if len(result.tables.get("sensitivities", ())):
        yield Chart("sensitivities", "What moves the answer most")
        yield from _changes_from_base(result.tables["sensitivities"])
    if "reverse_stresses" in result.tables:
        table = result.tables["reverse_stresses"]
        shown = {
            name: [figure_text(*pair) for pair in zip(table["figure"], table[name], strict=True)]
            for name in ("level", "base")
        }
        note = "The size of the move that takes the figure to the level; a dash if none does."
        yield table_of("Reverse stresses", table.assign(**shown), ours=["figure"], note=note)


def _best_estimate(result: Result) -> Iterator[Block]:
    if "portfolios" not in result.tables:
        return
    found, table = result.figures, result.tables["portfolios"]
    table = table[[name for name in table if name not in ("fdb", "tvog") or table[name].any()]]
    if several := len(table) > 1:
        total = {"portfolio": "All", **{name: found.get(name) for name in table.columns[1:]}}
        table = pd.concat([table, pd.DataFrame([total])], ignore_index=True)
    note = "" if found["duration"] is None else f"The duration is {found['duration']:.1f} years."
    yield table_of("Portfolios", table, strong=[-1] * several, most=None, note=note)
    yield _amounts("By flow", found["bel_by_flow"], "Best estimate", "Outgo is positive.")
    if found.get("pvfp_by_source"):
        leakage = f"Leakage, a check on the projection, is {figure_text('', found['leakage'])}."
        yield _amounts("Unit-linked future profits", found["pvfp_by_source"], "Total", leakage)
    yield Chart("cash_flows", "Expected cash flows", "Not discounted. Outgo is positive.")
    yield table_of("Cash flows by year", yearly_cash_flows(result), most=10)
    yield Chart("run_off", "Run-off")


def _scenarios(result: Result) -> Iterator[Block]:
    found = result.figures.get("scenarios", {})
    for name, fit in found.get("calibration", {}).items():
        yield Chart(f"calibration_{name}", f"Calibration of {name}")
        lines = [(key, f"{x:.5g}" if isinstance(x, float) else str(x)) for key, x in fit.items()]
        yield list_of(f"Fit of {name}", lines)
        if (quotes := result.tables.get(f"calibration_{name}")) is not None:
            worst = quotes.sort_values("relative_error", key=abs, ascending=False)
            yield table_of(f"Largest errors of {name}", worst, most=6)
    if "martingale" in found:
        bands = "The median, and the middle 50%, 90% and 99% of the first batch of paths."
        yield Chart("scenarios", "Spread of the paths", bands)
        what = "How far each deflated average is from its price today, before any rescaling."
        yield Chart("martingale", "Martingale tests", what)
        gaps = [(name, f"{own['worst_z']:.2f}") for name, own in found["martingale"].items()]
        yield list_of("Largest gap, in standard errors", gaps)
    for name in ("options", "swaptions", "correlations"):
        if name in result.tables:
            yield table_of(label(name), result.tables[name])


def _curve(result: Result) -> Iterator[Block]:
    if "curve" in result.tables:
        yield Chart("curve", "Risk-free rates")
        table = result.tables["curve"]
        if table["spot"].equals(table["basic_spot"]):
            table = table.drop(columns="basic_spot")
        yield table_of("By maturity", table[table["maturity"].isin([1, 5, 10, 20, 30, 50, 100])])


def _fitted_tables(result: Result) -> Iterator[Block]:
    for name, fit in result.figures.get("tables", {}).items():
        if fit:
            yield Chart(f"period_index_{name}", f"Trend of {name}")
            yield _figures(f"Fit of {name}", fit)
