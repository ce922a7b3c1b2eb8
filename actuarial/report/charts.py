"""Each chart that a result can have."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from actuarial.errors import InputError, suggest
from actuarial.model.martingale import WARN_AT_Z
from actuarial.report import drawing as draw
from actuarial.report.drawing import BLUE, COLOURS, GREY, INK, ORANGE, Picture, panels, text
from actuarial.report.numbers import compact
from actuarial.report.views import capital_steps, yearly_cash_flows
from actuarial.report.wording import is_share, label
from actuarial.run.result import Result

_TORNADO = ("solvency/ratio", "profit_test/value", "bel")


def charts_of(result: Result) -> dict[str, Callable[[Figure], None]]:
    """By name, the one nearest the answer first."""
    tables = result.tables
    wanted: dict[str, tuple[str, Callable[..., None]]] = {
        "change": ("change", _change),
        "scr": ("charges", _scr),
        "loss_distribution": ("loss_distribution", _losses),
        "profit": ("profit", _profit),
        "sensitivities": ("sensitivities", _tornado),
        "cash_flows": ("cash_flows", _cash_flows),
        "run_off": ("cash_flows", _run_off),
        "reserve_run_off": ("reserve_run_off", _reserves),
        **{n: (n, partial(_calibration, name=n)) for n in tables if n.startswith("calibration_")},
        "scenarios": ("martingale", _fans),
        "martingale": ("martingale", _martingale),
        "curve": ("curve", _curve),
        **{n: (n, partial(_period, name=n)) for n in tables if n.startswith("period_index_")},
    }
    if "martingale" in tables and result._run is None and result._fans is None:
        del wanted["scenarios"]
    return {
        name: partial(chart, result)
        for name, (table, chart) in wanted.items()
        if len(tables.get(table, ()))
    }


def plot(result: Result, name: str | None = None) -> Picture:
    charts = charts_of(result)
    chosen = next(iter(charts), "") if name is None else name
    if chosen not in charts:
        which = "chart" if name is None else f'chart "{name}"'
        raise InputError(f"this result has no {which}. {suggest(chosen, charts)}")
    with draw.styled():
        figure = Picture(layout="constrained")
        figure.set_label(chosen)
        charts[chosen](figure)
    return figure


def _change(result: Result, figure: Figure) -> None:
    table = result.tables["change"]
    measures = [m for m in ("bel", "scr", "ratio") if m in table and table[m].notna().all()]
    totals = table["step"].isin(["opening", "closing"])
    shown = totals | table[measures].ne(0).any(axis=1)
    height = 0.9 + 0.28 * shown.sum()
    for number, axes in enumerate(panels(figure, len(measures), height)):
        name = measures[number]
        steps = list(zip(table["cause"][shown], table[name][shown], totals[shown], strict=True))
        draw.waterfall(axes, steps, share=name == "ratio")
        axes.set_title(label(name))
        axes.locator_params(axis="x", nbins=3)
        axes.tick_params(labelleft=not number)


def _scr(result: Result, figure: Figure) -> None:
    steps = capital_steps(result)
    (axes,) = panels(figure, height=0.5 + 0.22 * len(steps))
    draw.waterfall(axes, steps)
    axes.set_xlim(right=axes.get_xlim()[1] / 1.2)


def _cash_flows(result: Result, figure: Figure) -> None:
    (axes,) = panels(figure)
    table = yearly_cash_flows(result)
    flows = {label(name): table[name] for name in table if name not in ("year", "in_force", "net")}
    named = draw.stacked(axes, table["year"], flows)
    (net,) = axes.plot(table["year"], table["net"], ".-", color=INK, linewidth=1, markersize=3)
    draw.legend(axes, [*named, (net, "Net outgo")], beside=True)
    draw.years(axes)


def _run_off(result: Result, figure: Figure) -> None:
    future = result.tables.get("future_scr", pd.DataFrame())
    more = {"best_estimate": "Best estimate", "scr": "SCR for the risk margin"}
    more = more if "best_estimate" in future else {}
    first, *others = panels(figure, 1 + len(more), height=2.5)
    in_force = result.cash_flows.groupby("time")["in_force"].sum()
    lines: list[Any] = [(first, "Policies in force", in_force.index, in_force)]
    lines += [(a, more[n], future["year"], future[n]) for a, n in zip(others, more, strict=True)]
    for axes, title, x, y in lines:
        axes.plot(x, y, "-" if len(x) > 1 else "o")
        axes.fill_between(x, y, alpha=0.12, linewidth=0)
        axes.set_title(title)
        draw.amounts(axes.yaxis)
        draw.years(axes)


def _curve(result: Result, figure: Figure) -> None:
    (axes,) = panels(figure, height=2.5)
    table = result.tables["curve"].iloc[:100]
    styles = {"spot": "-", "forward": "--"}
    if not table["spot"].equals(table["basic_spot"]):
        styles["basic_spot"] = ":"
    lines = [(axes.plot(table["maturity"], table[n], s)[0], label(n)) for n, s in styles.items()]
    low, high = table[list(styles)].min().min(), table[list(styles)].max().max()
    axes.set_ylim(low - 0.004, high + 0.004)
    draw.legend(axes, lines, beside=True)
    draw.percents(axes.yaxis)
    draw.years(axes, "Maturity, years")


def _fans(result: Result, figure: Figure) -> None:
    assert result._fans is not None
    every = dict(iter(result._fans.groupby("series", sort=False)))
    random = {n: t for n, t in every.items() if not np.allclose(t["p5"], t["p95"])} or every
    for axes, (name, table) in zip(panels(figure, len(random), 2.5), random.items(), strict=True):
        for low, high in (("p0.5", "p99.5"), ("p5", "p95"), ("p25", "p75")):
            axes.fill_between(table["year"], table[low], table[high], color=BLUE, alpha=0.18, lw=0)
        axes.plot(table["year"], table["p50"], color=BLUE)
        if name == "rates":
            axes.set_title("One-year rate")
            draw.percents(axes.yaxis)
        elif table["p99.5"].max() > 100 * table["p0.5"].min():
            axes.set_title(f"{text(name, 24)} (log scale)")
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter(lambda value, _: f"{value:g}")
            axes.minorticks_off()
        else:
            axes.set_title(text(name, 32))
        draw.years(axes)


def _martingale(result: Result, figure: Figure) -> None:
    (axes,) = panels(figure, height=2.4)
    lines = [
        (axes.plot(table["year"], table["z"], ".-", markersize=3, linewidth=1)[0], str(name))
        for name, table in result.tables["martingale"].groupby("series", sort=False)
    ]
    band = axes.axhspan(-2, 2, color=GREY, alpha=0.15, linewidth=0)
    limits = [axes.axhline(z, color=INK, ls=":", linewidth=0.8) for z in (-WARN_AT_Z, WARN_AT_Z)]
    axes.set_ylabel("Gap, in standard errors")
    draw.legend(axes, [*lines, (band, "Within 2"), (limits[0], "Warning level")], beside=True)
    draw.years(axes)


def _calibration(result: Result, figure: Figure, name: str) -> None:
    table, (prices, errors) = result.tables[name], panels(figure, 2, height=2.6)
    ends = [table["market"].min(), table["market"].max()]
    prices.plot(ends, ends, color=GREY, linewidth=0.8)
    prices.plot(table["market"], table["model"], "o", markersize=3.5, color=BLUE)
    prices.set(title="Model price against market price", xlabel="Market", ylabel="Model")
    term = next((n for n in ("maturity", "expiry") if n in table), None)
    x = table[term] if term else np.arange(1, len(table) + 1)
    errors.axhline(0, color=GREY, linewidth=0.8)
    errors.plot(x, table["relative_error"], "o", markersize=3.5, color=ORANGE)
    errors.set(title="Error, as a share of the price", xlabel=label(term or "quote"))
    draw.percents(errors.yaxis)


def _period(result: Result, figure: Figure, name: str) -> None:
    (axes,) = panels(figure, height=2.4)
    axes.plot(result.tables[name]["year"], result.tables[name]["k"])
    axes.set_ylabel("Period index, k")
    draw.years(axes)


def _losses(result: Result, figure: Figure) -> None:
    """Each measure has a line of its own under the histogram, so that no two names collide."""
    reserves = result.tables["reserves"].dropna(subset="reserve").sort_values("reserve")
    names = [
        label(method) if measure == "value" else f"{label(measure)}%"
        for method, measure in reserves[["method", "measure"]].to_numpy()
    ]
    rows = dict(iter(reserves.assign(name=names).groupby("name", sort=False)))
    below = 0.3 + 0.19 * len(rows)
    figure.set_size_inches(draw.WIDTH, 2.7 + below)
    top, marks = figure.subplots(2, sharex=True, height_ratios=[2.2, below])
    named, colours = [], {}
    methods = result.tables["loss_distribution"].groupby("method", sort=False)
    for number, (method, table) in enumerate(methods):
        edges = [*table["low"], table["high"].iloc[-1]]
        colours[method] = COLOURS[number % len(COLOURS)]
        look: Any = {"fill": not number, "color": colours[method], "alpha": 1 if number else 0.4}
        named.append((top.stairs(table["probability"], edges, **look), label(method)))
    for row, own in enumerate(rows.values()):
        lowest = own["reserve"].iloc[0]
        top.axvline(lowest, color=INK, linewidth=0.5, alpha=0.4)
        marks.plot([lowest, lowest], [-0.6, row], color=INK, linewidth=0.5, alpha=0.25)
        shades = [colours.get(method, INK) for method in own["method"]]
        marks.scatter(own["reserve"], [row] * len(own), s=16, c=shades, zorder=3)
        words = " and ".join(dict.fromkeys(map(compact, own["reserve"])))
        draw.beside(marks, words, lowest, row, left=True, fontsize=8)
    draw.legend(top, named)
    draw.percents(top.yaxis)
    top.set_ylabel("Probability")
    draw.sideways(marks, list(map(str, rows)))
    marks.grid(visible=False)
    marks.set_xlabel("Present value of the loss")


def _reserves(result: Result, figure: Figure) -> None:
    (axes,) = panels(figure, height=2.5)
    methods = result.tables["reserve_run_off"].groupby("method", sort=False)
    lines = [(axes.plot(table["year"], table["reserve"])[0], label(n)) for n, table in methods]
    draw.legend(axes, lines, beside=True)
    draw.amounts(axes.yaxis)
    draw.years(axes)


def _profit(result: Result, figure: Figure) -> None:
    (axes,) = panels(figure)
    table = result.tables["profit"]
    named = draw.stacked(axes, table["year"], {"Profit": table["profit"]})
    (line,) = axes.plot(table["year"], table["discounted_profit"].cumsum(), ".-", color=ORANGE)
    draw.legend(axes, [*named, (line, "Present value to date")], beside=True)
    draw.years(axes)


def _tornado(result: Result, figure: Figure) -> None:
    table = result.tables["sensitivities"].dropna(subset="change")
    paths = list(dict.fromkeys(table["figure"]))
    chosen = ([path for path in _TORNADO if path in paths] or paths)[:2]
    if not chosen:
        return
    changes = table.pivot(index="sensitivity", columns="figure", values="change")[chosen]
    changes = changes.sort_values(chosen[0], key=abs, ascending=False, kind="stable")
    for number, axes in enumerate(panels(figure, len(chosen), 0.9 + 0.28 * len(changes))):
        path = chosen[number]
        values, write = changes[path].fillna(0).to_numpy(), draw.writer(is_share(path))
        axes.barh(
            range(len(values)), values, 0.62, color=[BLUE if x > 0 else ORANGE for x in values]
        )
        for row, value in enumerate(changes[path]):
            words = "undefined" if np.isnan(value) else write(value, signed=True)
            draw.beside(axes, words, values[row], row, left=value < 0)
        reach = 1.45 * (np.abs(values).max() or 1)
        axes.set_xlim(-reach, reach)
        axes.axvline(0, color=INK, linewidth=0.8)
        base = table.loc[table["figure"] == path, "base"].iloc[0]
        axes.set_title(f"{text(label(path))}, from {write(base)}")
        draw.sideways(axes, list(changes.index), is_share(path))
        axes.tick_params(labelleft=not number)
