"""The validation page's own column, recomputed from the studies' inputs."""

import re
from functools import cache

import pytest

from actuarial import load
from tests.support import ROOT, sample

LINKED = {
    "Best estimate": "bel",
    "Duration": "duration",
    "Lapse up": "solvency/losses/lapse_up",
    "Lapse down": "solvency/losses/lapse_down",
    "Expense": "solvency/losses/expense",
    "Catastrophe": "solvency/losses/catastrophe",
    "Interest down": "solvency/losses/interest_down",
    "Mass lapse": "solvency/losses/lapse_mass",
    "Leakage": "leakage",
}
BOOKS = {
    "Annuities": "annuity",
    "Term": "term",
    "Renewable, one year": "renewable_1",
    "Renewable, 14 years": "renewable_14",
    "Whole life": "whole_life",
}
OF_A_BOOK = {
    "Best estimate": "bel",
    "Life capital": "solvency/life/total",
    "Risk margin": "solvency/risk_margin",
}
SAVINGS = {
    "Profit of year 1": "profit/1",
    "Capital of year 1": "scr/1",
    "Present value of profit": "pv_profit",
    "Cost of capital": "pv_cost_of_capital",
    "Value": "value",
}
SOURCES = {
    **{label: ("core/unit_linked_study", path) for label, path in LINKED.items()},
    **{
        f"{book} | {label}": (f"products/{name}_study", path)
        for book, name in BOOKS.items()
        for label, path in OF_A_BOOK.items()
    },
    **{label: ("profit/savings_study", f"profit_test/{path}") for label, path in SAVINGS.items()},
    "Heston fit | Mean squared error": (
        "scenarios/calibrate",
        "scenarios/calibration/equity/error",
    ),
    "G2++ fit | Sum of squared relative errors": (
        "scenarios/calibrate",
        "scenarios/calibration/rates/error",
    ),
    "Annuity": ("products/textbook", "portfolios/short_annuity/bel"),
    "Reserve": ("products/textbook", "portfolios/short_term/bel"),
}
ROWS = re.findall(
    r"^\| (.+) \| [-\d,.]+ \| ([-\d,.]+) \|$",
    (ROOT / "docs" / "validation.md").read_text(),
    re.MULTILINE,
)


@cache
def result_of(case):
    return load(sample(f"cases/{case}/run.toml")).value()


@pytest.mark.parametrize(("label", "printed"), ROWS)
def test_the_page_gives_our_figure_to_its_last_digit(label, printed):
    case, path = SOURCES[label]
    digits = len(printed.partition(".")[2])

    assert round(result_of(case)[path], digits) == float(printed.replace(",", ""))
