"""Our keys and figures, as a reader sees them."""

from typing import Any

from actuarial.report.numbers import style_for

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


def figure_text(path: str, value: Any, *, signed: bool = False) -> str:
    return style_for([value], share=is_share(path), signed=signed)(value)
