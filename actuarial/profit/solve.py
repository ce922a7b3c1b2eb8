"""The premium, charge or other key of a product that meets a target margin.

It is found for the portfolios as a whole, or for each row as in a pricing grid.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from actuarial import Findings, FloatArray, InputError, Office, nearest_crossing, suggest
from actuarial.profit.by_row import present_values
from actuarial.profit.policies import held_reserves, project_policies
from actuarial.profit.signature import Signature

if TYPE_CHECKING:
    from actuarial.profit.settings import ProfitTest, Solve

_REACH = 20  # times the input as it stands, where it has no upper limit
_MOST_FIGURES = 1000  # rows; past this the answers are in the table alone
_MOST_TRIALS = 50
_TOLERANCE = 1e-10  # of the margin
_VANISHED = 1e-7  # of the most premiums that a row has had in any trial
_LARGEST = 1e15
_NO_START = "is not given, so the search has no value to start from. Give it a first guess."


def solve(office: Office, test: ProfitTest, goal: Solve) -> Findings:
    """One value for all rows. The rest of the profit test stays on the inputs as given."""
    office, limits = office.central(), _input_limits(office, goal)
    ranges = [span for name in limits if (span := office.term_range(name, goal.input))]
    if not ranges:
        raise InputError(f"{goal.input} {_NO_START}")
    least, most = min(span[0] for span in ranges), max(span[1] for span in ranges)
    low, high = max(w[0] for w in limits.values()), min(w[1] for w in limits.values())
    if as_factor := bool(least != most):
        start, low, high = 1.0, 0.0, min(high / most if most > 0 else math.inf, _REACH)
    else:
        start, reach = float(most), _REACH * max(abs(float(most)), 1)
        low, high = max(low, -reach), min(high, reach)

    def margin(x: float) -> float | None:
        moved = office.with_term(goal.input, dict.fromkeys(limits, x), as_factor=as_factor)
        return Signature(project_policies(moved, test), test, moved.curve).margin

    search = nearest_crossing(margin, goal.margin, start, low, high)
    if search.at is None or search.jumps:
        what = f"{goal.input}{' times a factor' * as_factor} from {low:,.6g} to {high:,.6g}"
        if search.least is None:
            raise InputError(f"with {what} there are no premiums, and so there is no margin.")
        raise InputError(
            f"a margin of {goal.margin:.2%} cannot be met: {what} gave margins from "
            f"{search.least:.2%} to {search.most:.2%}."
        )
    solved = {
        "input": goal.input,
        "value": None if as_factor else search.at,
        "factor": search.at if as_factor else search.at / start if start else None,
        "margin": margin(search.at),
    }
    return Findings(figures={"solved": solved})


def _input_limits(office: Office, goal: Solve) -> dict[str, tuple[float, float]]:
    """The range of the input, for each portfolio that is to change."""
    if goal.portfolio is not None and goal.portfolio not in office.portfolios:
        hint = suggest(goal.portfolio, office.portfolios)
        raise InputError(f'there is no portfolio "{goal.portfolio}". {hint}')
    names = list(office.portfolios) if goal.portfolio is None else [goal.portfolio]
    terms = {name: office.term_limits(name) for name in names}
    limits = {name: keys[goal.input] for name, keys in terms.items() if goal.input in keys}
    if not limits:
        hint = suggest(goal.input, {key for keys in terms.values() for key in keys})
        raise InputError(f'no product has a number called "{goal.input}". {hint}')
    return limits


def solve_each(office: Office, test: ProfitTest, goal: Solve) -> Findings:
    """A row whose margin cannot be met has no answer, and a warning names it."""
    limits = _input_limits(office, goal)
    office = office.central().replace(portfolios=[office.portfolios[name] for name in limits])
    sizes = [len(prepared) for prepared in office.portfolios.values()]

    def by_portfolio(values: Any) -> dict[str, Any]:
        return dict(zip(limits, np.split(values, np.cumsum(sizes)[:-1]), strict=True))

    rows = by_portfolio(np.arange(sum(sizes)))

    def shortfalls(values: FloatArray) -> tuple[FloatArray, FloatArray]:
        # Unlike the margin, this is linear in a premium, so one secant step usually finds it.
        moved = office.with_term(goal.input, by_portfolio(values)).retained()
        if len(moved.portfolios) > len(limits):  # no row bears what a whole treaty costs
            moved = moved.replace(portfolios=[moved.portfolios[name] for name in limits])
        held = None if test.reserve == "none" else held_reserves(moved, test, rows)
        profit, premiums = present_values(moved, test, rows, len(values), held)
        return goal.margin * premiums - profit, premiums

    given = np.concatenate([office.term_values(name, goal.input) for name in limits])
    if np.isnan(given).all():
        raise InputError(f"{goal.input} {_NO_START}")
    low, high = np.repeat(list(limits.values()), sizes, axis=0).clip(-_LARGEST, _LARGEST).T
    values = _roots(shortfalls, given, low, high)
    table = pd.DataFrame(
        {
            "portfolio": np.repeat(list(limits), sizes),
            "id": np.concatenate([prepared.ids for prepared in office.portfolios.values()]),
            "given": given,
            "value": values,
        }
    )
    unsolved = table["id"][np.isnan(values)].tolist()
    failure = f"no {goal.input} gives a margin of {goal.margin:.2%} for"
    reasons = (
        "Such a row has no premiums to come, or needs a value outside the input's range, or is in "
        "force with a reserve that already counts all its profit."
    )
    if len(unsolved) == len(table):
        raise InputError(f"{failure} any row. {reasons}")
    named = ", ".join(unsolved[:5]) + ", ..." * (len(unsolved) > 5)
    warning = f"In the profit test, {failure} {len(unsolved):,} of {len(table):,} rows: {named}."
    solved = {"input": goal.input, "margin": goal.margin, "rows": len(table)}
    return Findings(
        figures={"solved": {**solved, "unsolved": len(unsolved), **_each(table)}},
        tables={"profit_solved": table},
        warnings=(f"{warning} {reasons}",) if unsolved else (),
    )


def _each(table: pd.DataFrame) -> Mapping[str, Any]:
    """By id; or by portfolio and then id, where two portfolios share an id."""

    def by_id(rows: pd.DataFrame) -> dict[str, float | None]:
        return {id_: None if np.isnan(x) else x for id_, x in rows[["id", "value"]].to_numpy()}

    if len(table) > _MOST_FIGURES or table.duplicated(["portfolio", "id"]).any():
        return {}
    if table["id"].is_unique:
        return {"each": by_id(table)}
    return {"each": {name: by_id(rows) for name, rows in table.groupby("portfolio", sort=False)}}


def _roots(
    function: Callable[[FloatArray], tuple[FloatArray, FloatArray]],
    given: FloatArray,
    low: FloatArray,
    high: FloatArray,
) -> FloatArray:
    """Where each row's gap is nil, or NaN. `function` gives the gaps, and a scale for each.

    This is the secant method on all rows at once. Once a row has been seen on both sides of nil,
    it stays between those points, and halves the distance whenever a step would leave them.
    """
    searching = ~np.isnan(given)
    start = x = np.where(searching, given, np.clip(0, low, high))
    roots, under, over = np.full((3, len(x)), np.nan)
    largest = np.zeros(len(x))
    before = gap_before = None
    for _ in range(_MOST_TRIALS):
        gap, scale = function(x)
        # As the premiums vanish so does the gap, and rounding alone could then give any margin.
        largest = np.maximum(largest, scale)
        met = searching & (scale > _VANISHED * largest) & (np.abs(gap) <= _TOLERANCE * scale)
        roots[met] = x[met]
        under, over = np.where(gap < 0, x, under), np.where(gap > 0, x, over)
        if before is None or gap_before is None:
            stride = np.where(x == 0, np.minimum(high - low, 100) / 100, np.abs(x) / 10)
            ahead = np.where(x + stride <= high, x + stride, x - stride)
        else:
            with np.errstate(divide="ignore", invalid="ignore"):
                ahead = x - gap * (x - before) / (gap - gap_before)
                strays = ~np.isnan(under + over) & ~((ahead - under) * (ahead - over) < 0)
            ahead = np.where(strays, (under + over) / 2, ahead)
        searching &= ~met & np.isfinite(ahead)
        ahead = np.clip(ahead, low, high)
        searching &= ahead != x
        if not searching.any():
            break
        before, gap_before = x, gap
        x = np.where(searching, ahead, np.where(np.isnan(roots), start, roots))
    return np.asarray(roots)
