"""Names and numbers, as a reader sees them."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import attrs
import pandas as pd

_NAMES = {
    "bel": "Best estimate",
    "fdb": "Discretionary benefits",
    "tvog": "Options and guarantees",
    "pv_profit": "Present value of profit",
    "pv_premiums": "Present value of premiums",
    "pv_cost_of_capital": "Present value of the cost of capital",
    "solvency/ratio": "Solvency ratio",
    "profit_test/value": "Value after cost of capital",
    "profit_test/margin": "Profit margin",
    "equity_type2": "Equity, type 2",
    "market_share": "Markets' share of the variance",
    "payback": "Payback year",
    "non_life": "Non-life",
    "worst_z": "Largest gap, standard errors",
}
_WORDS = {"scr": "SCR", "mcr": "MCR", "bscr": "basic SCR", "irr": "IRR", "var": "VaR"}
_WORDS |= {"tvar": "TVaR", "aic": "AIC", "bic": "BIC", "pvfp": "future profits"}
_SHARES = {
    *("ratio", "mcr_ratio", "irr", "sufficiency", "spot", "basic_spot", "forward", "yield"),
    *("weight", "given_weight", "min_weight", "max_weight", "relative_error", "market_share"),
    "profit_test/margin",
}
_COUNTS = ("year", "age", "step", "seed")


def label(name: object) -> str:
    """For our own keys and paths. Users' names are shown as written."""
    path = str(name)
    short = path.removeprefix("solvency/").removeprefix("profit_test/")
    if known := _NAMES.get(path) or _NAMES.get(short):
        return known
    words = " ".join(_WORDS.get(word, word) for word in short.replace("/", "_").split("_"))
    return words[:1].upper() + words[1:]


def is_share(path: object) -> bool:
    return path in _SHARES or str(path).rpartition("/")[2] in _SHARES


def printable(text: object) -> str:
    return "".join(c if c.isprintable() else " " for c in str(text))


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def style_for(
    values: Iterable[Any], *, share: bool = False, signed: bool = False
) -> Callable[[Any], str]:
    """One way to write all of `values`, so that their digits line up."""
    numbers = [abs(x) for x in values if is_number(x) and math.isfinite(x)]
    top = max(numbers, default=0)
    if share:
        form = ".1%" if top >= 1 else ".2%"
    elif top >= 1000 or all(x == round(x) for x in numbers):
        form = ",.0f"
    else:
        form = ",.2f" if top >= 1.5 else ".4f" if top >= 0.01 else ".3g"

    def written(value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if pd.isna(value) is True:
            return "-"
        if not is_number(value):
            return printable(value)
        text = format(value, f"{'+' if signed else ''}z{form}")
        return text if text.strip("+0.%") else text.lstrip("+")

    return written


def figure_text(path: str, value: Any, *, signed: bool = False) -> str:
    return style_for([value], share=is_share(path), signed=signed)(value)


def compact(value: float, *, signed: bool = False) -> str:
    """To three figures, for a chart: 1.25m."""
    value = float(f"{value:.3g}")
    size, unit = next(
        (pair for pair in ((1e9, "bn"), (1e6, "m"), (1e3, "k")) if abs(value) >= pair[0]), (1, "")
    )
    return f"{value / size:{'+' if signed and value else ''}zg}{unit}"


@attrs.frozen(kw_only=True)
class Table:
    """Text, ready for a page. `numeric` says which columns align right; `strong`, which rows."""

    title: str
    rows: list[list[str]]
    numeric: list[bool]
    header: list[str] = attrs.field(factory=list)
    strong: frozenset[int] = frozenset()
    note: str = ""


def table_of(
    title: str,
    frame: pd.DataFrame,
    *,
    ours: Iterable[str] = (),
    shares: Iterable[str] = (),
    strong: Iterable[int] = (),
    most: int | None = 30,
    note: str = "",
) -> Table:
    """The columns named in `ours` hold our own keys, and those in `shares` go in percent."""
    ours, shares, shown = set(ours), set(shares), frame.iloc[:most]
    columns, numeric = [], []
    for name, column in shown.items():
        values = column.tolist()
        style = style_for(values, share=name in shares or is_share(name))
        plain = name in _COUNTS and column.dtype.kind in "iu"
        columns.append(list(map(label if name in ours else str if plain else style, values)))
        numeric.append(column.dtype.kind in "iuf" or any(map(is_number, values)))
    if len(shown) < len(frame):
        note = f"The first {len(shown)} of {len(frame):,} rows; the workbook has all. {note}"
    return Table(
        title=title,
        header=[printable(label(name)) for name in frame.columns],
        rows=[list(row) for row in zip(*columns, strict=True)],
        numeric=numeric,
        strong=frozenset(row % len(frame) for row in strong),
        note=note,
    )


def list_of(
    title: str, lines: Iterable[tuple[str, str]], *, strong: Iterable[str] = (), note: str = ""
) -> Table:
    """Names, each with its number."""
    rows, strong = [[printable(name), text] for name, text in lines], set(strong)
    marked = frozenset(number for number, row in enumerate(rows) if row[0] in strong)
    return Table(title=title, rows=rows, numeric=[False, True], strong=marked, note=note)
