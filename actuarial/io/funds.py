"""Looking through a fund: its row in the asset file gives way to a share of each holding."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from actuarial.errors import InputError
from actuarial.io.bond_terms import named
from actuarial.model.assets import Assets, name_key
from actuarial.sheets import Sheet, Source, read_sheet

FUND_COLUMNS = ("look_through", "look_through_sheet")
DEEPEST = 5  # funds within funds
MOST_HOLDINGS = 1_000_000


def funds_in(sheet: Sheet, source: Source) -> dict[int, Source]:
    """The holdings of each row that is a fund. Their file is named from the sheet's own folder."""
    folder = source.file.parent if isinstance(source.file, Path) else Path()
    files, sheets = (sheet.text(column, "") for column in FUND_COLUMNS)
    return {
        row: Source(folder / files[row].replace("\\", "/"), sheet=sheets[row] or None)
        for row in np.flatnonzero(files != "").tolist()
    }


def fund_files(source: Source | None) -> Iterator[Path]:
    """Every file that an asset file leads to. One that cannot be read is left to `read_assets`."""
    sources, seen = [source] if source else [], set[Source]()
    for _ in range(DEEPEST):
        funds: list[Source] = []
        for one in sources:
            try:
                sheet = read_sheet(attrs.evolve(one, _audit=None), expect=("id", *FUND_COLUMNS))
                funds += funds_in(sheet, one).values()
            except InputError:
                continue
        sources = [fund for fund in dict.fromkeys(funds) if fund not in seen]
        seen.update(sources)
        yield from (fund.file for fund in sources if isinstance(fund.file, Path))


def looked_through(assets: Assets, funds: Mapping[int, Assets], sheet: Sheet) -> Assets:
    """`assets` with each row in `funds` replaced by those holdings, scaled to the row's value.

    They follow the other rows, each with the fund's id in front of its own.
    """
    rows = np.arange(len(assets))
    sheet.refuse(
        np.isin(rows, [row for row, fund in funds.items() if fund.total <= 0]),
        "look_through",
        "the holdings in this file are worth nothing, so the fund cannot be shared among them.",
    )
    sheet.refuse(
        np.isin(rows, list(funds)) & (assets.treatments != "ordinary"),
        "look_through",
        lambda i: (
            f"the fund is marked {assets.treatments[i]}, but its charges come from the holdings "
            "that it is looked through to. Mark its holdings instead."
        ),
    )
    if sum(map(len, funds.values())) > MOST_HOLDINGS:
        raise InputError(f"{sheet.name}: its funds have over {MOST_HOLDINGS:,} holdings in all.")
    direct = ~np.isin(rows, list(funds))
    parts = [{name: column[direct] for name, column in assets._columns().items()}]
    for row, fund in funds.items():
        share, ids = (
            assets.values[row] / (fund.total or 1),
            np.char.add(f"{assets.ids[row]}/", fund.ids),
        )
        names = np.where(fund.without_issuer, np.char.add("id ", ids), fund.names)
        scaled = {"values": fund.values * share, "nominals": fund.nominals * share}
        if share:
            parts.append(fund._columns() | scaled | {"ids": ids, "names": names})
    columns: dict[str, Any] = {n: np.concatenate([part[n] for part in parts]) for n in parts[0]}
    labels, counts = np.unique(columns["ids"], return_counts=True)
    sheet.refuse(
        np.isin(assets.ids, labels[counts > 1]),
        named(sheet, "id"),
        "a holding of one of the funds has this id too. Choose another.",
    )
    # An issuer that is held both directly and through a fund is one name.
    spellings: dict[str, str] = {}
    columns["names"] = [
        name if name == f"id {label}" else spellings.setdefault(name_key(name), name)
        for name, label in zip(columns["names"].tolist(), columns["ids"].tolist(), strict=True)
    ]
    warnings = (warning for fund in funds.values() for warning in fund.warnings)
    return attrs.evolve(assets, **columns, warnings=tuple(dict.fromkeys(warnings)))
