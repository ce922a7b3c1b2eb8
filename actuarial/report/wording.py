"""Names and numbers, as a reader sees them."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from actuarial.errors import printable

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


def unit_for(value: float) -> tuple[float, str]:
    """The largest of thousands, millions and billions that `value` reaches, and its letters."""
    units = ((1e9, "bn"), (1e6, "m"), (1e3, "k"))
    return next((pair for pair in units if abs(value) >= pair[0]), (1, ""))


def compact(value: float, *, signed: bool = False) -> str:
    """To three figures, for a chart: 1.25m."""
    value = float(f"{value:.3g}")
    size, unit = unit_for(value)
    return f"{value / size:{'+' if signed and value else ''}zg}{unit}"
