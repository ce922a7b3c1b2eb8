"""Drawing each kind of panel."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from actuarial.errors import InputError, suggest
from actuarial.model.presentation import Bars, Chart, Fan, Histogram, Panel, Plot, Waterfall
from actuarial.report import drawing as draw
from actuarial.report.document import Document
from actuarial.report.drawing import BLUE, COLOURS, GREY, INK, ORANGE, Picture, text
from actuarial.report.numbers import compact

_MOST_MARKERS = 80  # a line with more points has no dots


def plot(document: Document, name: str | None = None) -> Picture:
    charts = document.charts
    chosen = next(iter(charts), "") if name is None else name
    if chosen not in charts:
        which = "chart" if name is None else f'chart "{name}"'
        raise InputError(f"this result has no {which}. {suggest(chosen, charts)}")
    return picture(charts[chosen], chosen)


def picture(chart: Chart, name: str) -> Picture:
    count = len(chart.panels)
    across = 2 if count == 4 else min(count, 3)
    down = -(-count // across)
    with draw.styled():
        figure = Picture(layout="constrained", label=name)
        figure.set_size_inches(draw.WIDTH, down * max(map(_height, chart.panels)))
        cells = figure.add_gridspec(down, across)
        for number, panel in enumerate(chart.panels):
            if isinstance(panel, Histogram):
                axes = _histogram(figure, cells[number], panel)
            elif isinstance(panel, Plot):
                axes = figure.add_subplot(cells[number])
                _plot(axes, panel, alone=count == 1)
            else:
                axes = figure.add_subplot(cells[number])
                (_waterfall if isinstance(panel, Waterfall) else _bars)(axes, *_rows(panel))
                if count > 2:
                    axes.locator_params(axis="x", nbins=3)
                if number % across and _rows(chart.panels[number - 1])[0] == _rows(panel)[0]:
                    axes.tick_params(labelleft=False)
            axes.set_title(text(panel.title, 120 // across))
    return figure


def _rows(panel: Panel) -> tuple[list[str], list[float], list[bool], bool]:
    """Of horizontal bars: their names, their amounts, which are totals, and if they are shares."""
    entries = panel.entries if isinstance(panel, Bars) else getattr(panel, "steps", ())
    return (
        [entry.label.text for entry in entries],
        [np.nan if entry.value is None else float(entry.value) for entry in entries],
        [entry.total for entry in entries],
        any(entry.label.style == "percent" for entry in entries),
    )


def _height(panel: Panel) -> float:
    """In inches."""
    if isinstance(panel, Histogram):
        return 3 + 0.19 * len(panel.marks)
    return 2.7 if isinstance(panel, Plot) else 0.8 + 0.22 * len(_rows(panel)[0])


def _plot(axes: Axes, panel: Plot, alone: bool) -> None:
    bars = [s for s in panel.series if not isinstance(s, Fan) and s.kind == "bars"]
    named = draw.stacked(axes, bars[0].x, [(s.label, s.y) for s in bars]) if bars else []
    for number, series in enumerate(s for s in panel.series if s not in bars):
        colour = INK if bars and not number else COLOURS[(len(bars) + number) % len(COLOURS)]
        x = np.asarray(series.x)
        if isinstance(series, Fan):
            for low, high in series.bands:
                axes.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0)
            (mark,) = axes.plot(x, series.middle, color=colour)
        else:
            form = {"points": "o", "dashed": "--"}.get(series.kind, "-")
            if len(x) == 1 or (bars and form == "-" and len(x) <= _MOST_MARKERS):
                form = ".-" if len(x) > 1 else "o"
            (mark,) = axes.plot(x, series.y, form, color=colour, markersize=3.5, linewidth=1.2)
            if series.kind == "area":
                axes.fill_between(x, series.y, color=colour, alpha=0.12, linewidth=0)
        named.append((mark, series.label))
    for number, (name, levels) in enumerate(panel.levels.items()):
        look: Any = {"color": INK, "linewidth": 0.8, "linestyle": (":", "--", "-.")[number % 3]}
        lines = [axes.axhline(level, **look) for level in np.atleast_1d(levels)]
        named += [(line, name) for line in lines[:1]]
    if panel.log:
        axes.set_yscale("log")
        axes.minorticks_off()
    draw.legend(axes, named, beside=alone or bool(bars))  # bars leave no corner free
    draw.scale(axes.xaxis, panel.x)
    draw.scale(axes.yaxis, panel.y)


def _histogram(figure: Figure, cell: Any, panel: Histogram) -> Axes:
    """Each mark has a line of its own under the histogram, so that no two names collide."""
    if panel.marks:
        cells = cell.subgridspec(2, 1, height_ratios=[2.2, 0.3 + 0.19 * len(panel.marks)])
        top = figure.add_subplot(cells[0])
        below = figure.add_subplot(cells[1], sharex=top)
        top.tick_params(labelbottom=False)
        draw.sideways(below, list(panel.marks))
        below.grid(visible=False)
    else:
        top = below = figure.add_subplot(cell)
    named = []
    for number, (name, (edges, chances)) in enumerate(panel.distributions.items()):
        look: Any = {"color": COLOURS[number % len(COLOURS)], "alpha": 1 if number else 0.4}
        named.append((top.stairs(chances, edges, fill=not number, **look), name))
    for row, amounts in enumerate(panel.marks.values()):
        lowest = min(amounts)
        top.axvline(lowest, color=INK, linewidth=0.5, alpha=0.4)
        below.plot([lowest, lowest], [-0.6, row], color=INK, linewidth=0.5, alpha=0.25)
        below.scatter(amounts, [row] * len(amounts), s=16, c=INK, zorder=3)
        words = " and ".join(dict.fromkeys(map(compact, amounts)))
        draw.beside(below, words, lowest, row, left=True, fontsize=8)
    draw.legend(top, named)
    draw.percents(top.yaxis)
    top.set_ylabel("Probability")
    draw.scale(below.xaxis, panel.x)
    return top


def _bars(
    axes: Axes, names: list[str], amounts: list[float], totals: list[bool], share: bool
) -> None:
    widths = np.nan_to_num(amounts)
    colours = [INK if t else BLUE if x > 0 else ORANGE for x, t in zip(widths, totals, strict=True)]
    axes.barh(range(len(widths)), widths, 0.62, color=colours)
    for row, amount in enumerate(amounts):
        draw.beside(axes, _short(amount, share, not totals[row]), widths[row], row, left=amount < 0)
    reach = 1.45 * (np.abs(widths).max(initial=0) or 1)
    axes.set_xlim(-reach, reach)
    axes.axvline(0, color=INK, linewidth=0.8)
    draw.sideways(axes, names, share)


def _waterfall(
    axes: Axes, names: list[str], amounts: list[float], totals: list[bool], share: bool
) -> None:
    """Totals are bars from nil, unless that would hide the steps: then they are marks."""
    starts, ends = list[float](), list[float]()
    for amount, total in zip(np.nan_to_num(amounts), totals, strict=True):
        starts.append(0.0 if total or not ends else ends[-1])
        ends.append(starts[-1] + amount)
    low, high = min(ends, default=0), max(ends, default=0)
    zoomed = any(totals[:1]) and 0 < high - low < 0.5 * max(abs(low), abs(high))
    for row, (start, end, total) in enumerate(zip(starts, ends, totals, strict=True)):
        if total and zoomed:
            axes.plot([end, end], [row - 0.3, row + 0.3], color=INK, linewidth=3)
        else:
            colour = INK if total else BLUE if end > start else ORANGE
            axes.barh(row, end - start, 0.62, left=start, color=colour)
        if row:
            axes.plot([ends[row - 1]] * 2, [row - 1, row], color=GREY, linewidth=0.6, zorder=0.9)
        at = end if total and zoomed else max(start, end)
        weight = "bold" if total else "normal"
        draw.beside(axes, _short(amounts[row], share, not total), at, row, fontweight=weight)
    if not zoomed:
        low, high = min(low, 0), max(high, 0)
    span = high - low or 1
    axes.set_xlim(low - 0.05 * span * (low != 0), high + span * 0.25)
    draw.sideways(axes, names, share)


def _short(amount: float, share: bool, signed: bool) -> str:
    if np.isnan(amount):
        return "undefined"
    return f"{amount:{'+' if signed else ''}z.1%}" if share else compact(amount, signed=signed)
