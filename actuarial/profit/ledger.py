"""Another system's yearly projection."""

import re

import numpy as np
from numpy.typing import ArrayLike

from actuarial import MAX_YEARS, Faults, FloatArray, InputError, Sheet, Source, read_sheet, suggest
from actuarial.profit.projection import DIRECTIONS, Projection
from actuarial.solvency import LIFE_RISKS, MARKET_RISKS, Rules, scr_from_charges

_COLUMNS = ("year", "premiums", "commissions", "expenses", "claims", "reserve", "liabilities")
_TOTAL = re.compile(r"^expenses?_?(tot|total|totals|totale|sum|all)$|_(sub|grand_?)?total(_|$)")
_MODULES = ("market", "life", "default", "health", "non_life", "operational")
_RISKS = (*MARKET_RISKS, *LIFE_RISKS)
# Each column of capital, and the charge that it gives.
_CAPITAL = {
    **{f"scr_{name}": name for name in (*_RISKS, *_MODULES)},
    **{f"loss_{name}": name for name in (*_RISKS, *DIRECTIONS)},
    **{f"loss_lapse_{way}": "lapse" for way in ("up", "down", "mass")},
}


def read_ledger(source: Source, opening_reserve: float, rules: Rules) -> Projection:
    """Claims fall at the year's end, and all else at its start. `reserve` is the closing one."""
    sheet = read_sheet(source, expect=(*_COLUMNS, *_CAPITAL))
    if not 1 <= len(sheet) <= MAX_YEARS:
        raise InputError(f"{sheet.name} needs one row a year, for 1 to {MAX_YEARS} years.")
    faults, read = Faults(), {}
    expenses = [name for name in sheet.columns if name.startswith("expense")]
    if not expenses:
        sheet.filled("expenses")  # so that another header for them is noticed
    optional = [name for name in ("commissions", "liabilities") if name in sheet]
    for name in ("premiums", "claims", *optional, *expenses):
        with faults.gather():
            read[name] = _amounts(sheet, name)
    with faults.gather():
        _check_years(sheet)
    with faults.gather():
        reserves = np.append(opening_reserve, sheet.numbers("reserve"))
    with faults.gather():
        charges = _charges(sheet)
    faults.raise_any()

    nil, years = np.zeros(len(sheet)), np.arange(len(sheet))
    spent = sum((read[name] for name in expenses), nil)
    for name in expenses if len(expenses) > 1 else ():
        # Of two equal columns, only the name can tell that one is the total.
        adds_up = spent.any() and np.allclose(2 * read[name], spent, rtol=1e-4)
        is_bare = name in ("expense", "expenses")
        if _TOTAL.search(name) or (adds_up and (len(expenses) > 2 or is_bare)):
            raise InputError(
                f'{sheet.name}: "{name}" seems to be the sum of the other expenses, which would '
                "then count twice. Keep either the total or its parts."
            )

    def timed(start: ArrayLike, end: ArrayLike) -> FloatArray:
        return np.column_stack([start, end]).ravel()

    flows = {
        "premium": timed(read["premiums"], nil),
        "claims": timed(nil, -read["claims"]),
        "commission": timed(-read.get("commissions", nil), nil),
        "expense": timed(-spent, nil),
    }
    owed = -np.sum(list(flows.values()), axis=0)
    owed[-1] += reserves[-1]
    single = "liabilities" in read and not read["premiums"][1:].any()
    total_only = not charges and "scr" in sheet
    scr = sheet.numbers("scr", low=0) if total_only else scr_from_charges(charges, rules) + nil
    warnings = [*sheet.finish()]
    if not charges and not total_only:
        warnings.append(
            f"{sheet.name} has no columns of capital, so that is taken to cost nothing."
        )
    return Projection(
        times=timed(years + 0.0, years + 1.0),
        years=np.repeat(years, 2),
        flows=flows,
        liabilities=timed(nil, read["liabilities"]) if "liabilities" in read else owed,
        funding=opening_reserve + float(read["premiums"][0]) if single else None,
        reserves=reserves,
        scr=scr,
        charges=None if total_only else charges,
        warnings=tuple(warnings),
    )


def _amounts(sheet: Sheet, name: str) -> FloatArray:
    amounts = sheet.numbers(name)
    if name != "liabilities" and amounts.sum() < 0:
        sheet.refuse(amounts < 0, name, "is negative. Give income and outgo as positive amounts.")
    return amounts


def _check_years(sheet: Sheet) -> None:
    years = sheet.numbers("year", whole=True)
    expected = (years[0] if years[0] > 1900 else 1) + np.arange(len(years))
    sheet.refuse(
        years != expected,
        "year",
        lambda i: f"should be {expected[i]:g}. Give one row a year, in order, from year 1.",
    )


def _charges(sheet: Sheet) -> dict[str, FloatArray]:
    charges: dict[str, FloatArray] = {}
    for column in (name for name in sheet.columns if name.startswith(("scr_", "loss_"))):
        if column not in _CAPITAL:
            raise InputError(f'{sheet.name}: "{column}" names no risk. {suggest(column, _CAPITAL)}')
        name = _CAPITAL[column]
        amounts = sheet.numbers(column, low=0 if column.startswith("scr_") else -np.inf)
        charges[name] = amounts if name in DIRECTIONS else np.maximum(amounts, charges.get(name, 0))
    wholes = {"market": MARKET_RISKS + DIRECTIONS, "life": LIFE_RISKS, "interest": DIRECTIONS}
    for whole, parts in wholes.items():
        if whole in charges and (twice := [name for name in parts if name in charges]):
            raise InputError(
                f"{sheet.name} gives both the {whole} charge and its part {twice[0]}. Remove one."
            )
    return charges
