"""A pooled fund year by year, on one path."""

import os
from bisect import bisect_left
from itertools import accumulate
from pathlib import Path

import numpy as np
import pandas as pd

from actuarial.engine.dispatch.fund_runs import markets
from actuarial.engine.dispatch.fund_tasks import one_path
from actuarial.engine.funds.years import opening_transfer
from actuarial.errors import InputError, suggest
from actuarial.explain.subject import fund_alone
from actuarial.office.office import Office
from actuarial.run.inputs import refuse_inputs
from actuarial.run.run import Run

GROUPS = {
    "Trades": ("premiums", "bonds_sold", "bonds_bought", "coupon", "opening_book"),
    "Result": ("income", "book_yield", "realised", "harvested", "result"),
    "Sharing": ("accounts", "guarantees", "target", "wanted", "to_reserve", "bonus", "declared"),
    "Paid": ("exits", "maturities", "shareholders", "opening_costs", "closing_costs", "deflator"),
    "At the year's end": ("reserve", "bonds", "bond_book", "equity", "equity_book", "cash"),
}


def explain_fund(
    run: Run, fund: str, *, path: int | None = None, xlsx: str | os.PathLike[str] | None = None
) -> pd.DataFrame:
    """Return a pooled fund's trades, result and profit sharing, with one row for each year.

    The frame's `attrs` hold ``figures``, ``warnings``, and the columns of each of its ``groups``.

    Parameters
    ----------
    path : int
        The number of one of the run's paths, from 1. By default it is the central scenario.
    xlsx : path
        Where to write the same years as a workbook of live formulas.
    """
    if xlsx is not None:
        refuse_inputs(run, [Path(xlsx)], "Write the workbook under another name.")
    names = [one.name for one in run.funds]
    if fund not in names:
        raise InputError(f'there is no fund "{fund}". {suggest(fund, names)}')
    with fund_alone(run, fund).office(threads=1, engine="numpy") as office:
        batch, within = _place(office, path)
        projector = (office.central() if path is None else office)._projector
        opened = projector.open_fund(office.funds[fund]).result()
        setting = projector.fund_setting(path is not None)
        market, lines = one_path(markets(projector, batch).result(), setting, opened, within)
    start, end = market.deflator[:-1, 0], market.deflator[1:, 0]
    columns = {**lines, "deflator": end}
    frame = pd.DataFrame({name: columns[name] for names in GROUPS.values() for name in names})
    frame.insert(0, "year", np.arange(1, len(frame) + 1))
    costs = start @ lines["opening_costs"] + end @ lines["closing_costs"]
    today = opening_transfer(opened.terms, opened.opening, opened.pool)
    figures = {
        "assets": opened.assets,
        "opening_transfer": today,
        "bel": end @ (lines["exits"] + lines["maturities"]) - start @ lines["premiums"] + costs,
        "pvfp": today + end @ lines["shareholders"] - costs,
    }
    frame.attrs |= {
        "title": f"Fund {fund}, on " + (f"path {path}" if path else "the central scenario"),
        "fund": fund,
        "path": path,
        "groups": GROUPS,
        "figures": {name: float(value) for name, value in figures.items()},
        "warnings": list(office.warnings),
    }
    if xlsx is not None:
        from actuarial.explain.fund_workbook import write_fund_workbook

        write_fund_workbook(frame.attrs["title"], opened, market, lines, xlsx)
    return frame


def _place(office: Office, path: int | None) -> tuple[int | None, int]:
    """The batch that holds the path, and its position there."""
    if path is None:
        return None, 0
    if office.scenarios is None:
        raise InputError("the run has no [scenarios], so it has no paths. Leave out the path.")
    ends = list(accumulate(office.scenarios.batch_sizes()))
    if not 1 <= path <= ends[-1]:
        raise InputError(f"there is no path {path:,}. They are numbered from 1 to {ends[-1]:,}.")
    batch = bisect_left(ends, path)
    return batch, path - 1 - [0, *ends][batch]
