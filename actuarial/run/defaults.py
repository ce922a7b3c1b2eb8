"""What a run assumed where its files say nothing."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import attrs
import numpy as np
import pandas as pd

from actuarial.model.assets import Assets
from actuarial.model.findings import Findings
from actuarial.office.office import Office
from actuarial.office.opening import policy_defaults
from actuarial.sheets import Sheet, Source, read_sheet

if TYPE_CHECKING:
    from actuarial.run.run import Run

_COLUMNS = ["portfolio_or_file", "column", "assumed", "rows"]
_Row = tuple[str, str, str, int]


def default_findings(run: Run, office: Office) -> Findings:
    """The table ``defaults``, if any was taken."""
    rows: list[_Row] = [
        (name, default.column, default.assumed, default.rows)
        for name, taken in policy_defaults(office).items()
        for default in taken
    ]
    if run.assets is not None:
        rows += _of_assets(run.assets, office.assets)
    for fund in run.funds:
        rows += _of_assets(fund.assets, office.funds[fund.name].assets)
    if run.profit_test and run.profit_test.ledger:
        rows += _of_ledger(run.profit_test.ledger)
    return Findings(tables={"defaults": pd.DataFrame(rows, columns=_COLUMNS)} if rows else {})


def _read_again(source: Source, expect: Iterable[str]) -> Sheet:
    return read_sheet(attrs.evolve(source, _audit=None), expect)


def _of_assets(source: Source, assets: Assets) -> list[_Row]:
    from actuarial.io.assets import CREDIT_COLUMNS
    from actuarial.io.bond_terms import named

    sheet = _read_again(source, ("id", "kind", "issuer", "value", "currency", *CREDIT_COLUMNS))
    rated = np.any([sheet.filled(named(sheet, name)) for name in CREDIT_COLUMNS], axis=0)
    direct, exposed = ~sheet.filled("look_through"), assets.treatments != "government"
    # The holdings of the funds that were looked through follow the file's other rows.
    in_fund = np.arange(len(assets)) >= direct.sum()
    unrated = np.concatenate([~rated[direct], np.isnan(assets.cqs[in_fund])])
    blanks = {
        ("cqs", "no rating, so unrated"): unrated & exposed & assets.of_kind("bond", "cash"),
        ("issuer", "no issuer, so a name of its own"): (
            assets.without_issuer & exposed & (assets.kinds != "property")
        ),
    }
    counts = {("currency", f"no currency, so {assets.currency}"): ~sheet.filled("currency")} | {
        what: rows & ~in_fund for what, rows in blanks.items()
    }
    files = {
        sheet.name: counts,
        f"the funds of {sheet.name}": {what: rows & in_fund for what, rows in blanks.items()},
    }
    return [
        (file, column, assumed, int(rows.sum()))
        for file, taken in files.items()
        for (column, assumed), rows in taken.items()
        if rows.any()
    ]


def _of_ledger(source: Source) -> list[_Row]:
    sheet = _read_again(source, ("year", "premiums", "commissions", "claims", "reserve"))
    return [
        (sheet.name, column, f"no {column}", len(sheet))
        for column, stem in (("commissions", "commissions"), ("expenses", "expense"))
        if not any(name.startswith(stem) for name in sheet.columns)
    ]
