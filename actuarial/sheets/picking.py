"""Picking rows by the values in their cells, as the option ``where`` does."""

import datetime
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from actuarial.errors import InputError
from actuarial.sheets import cells, words
from actuarial.sheets.cells import cell_text, quoted
from actuarial.sheets.sheet import Sheet
from actuarial.values import BoolArray

# A comma before three digits may part thousands, so that cell is compared as text.
_NUMBER = re.compile(r"[-+]?[0-9]{1,40}(\.[0-9]{0,40}|,[0-9]{1,2})?")


def match_key(cell: object) -> str | Decimal:
    """What equal cells share: text without its case and outer spaces, or a number's value."""
    text = cell_text(cell).replace("\xa0", " ")
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else text.casefold()


def holds(sheet: Sheet, column: str, wanted: Any) -> BoolArray:
    """Which rows hold the value `wanted`, or one of a list of values."""
    values = wanted if isinstance(wanted, tuple | list) else (wanted,)
    if column not in sheet:
        raise InputError(
            f'{sheet.name}: where names the column "{column}", which is not there. Its columns '
            f"are {', '.join(name[:40] for name in sheet.columns[:30])}."
        )
    codes, texts = sheet._distinct(column)
    keys = {match_key(value) for value in values}
    kept = np.array([match_key(text) in keys for text in texts], dtype=bool)
    if answers := [int(value) for value in values if isinstance(value, bool | np.bool_)]:
        kept |= np.isin(words.answers(texts), answers)
    rows: BoolArray = kept.take(codes)
    if days := [np.datetime64(day, "D") for day in values if isinstance(day, datetime.date)]:
        rows |= np.isin(sheet.dates(column, required=False), days)
    return rows


def picked(sheet: Sheet, where: Mapping[str, Any]) -> BoolArray:
    """Which rows meet every condition. It is an error if none does."""
    kept = np.ones(len(sheet), dtype=bool)
    for column, wanted in where.items():
        rows = holds(sheet, column, wanted)
        if kept.any() and not (kept & rows).any():
            values = wanted if isinstance(wanted, tuple | list) else (wanted,)
            others = "" if kept.all() else "that meets the other conditions "
            raise InputError(
                f"{sheet.name}: where keeps no rows, since none {others}has "
                f'{" or ".join(map(quoted, values))} in the column "{column}". The values there '
                f"are {counted(sheet.take(kept), [column])}."
            )
        kept &= rows
    return kept


def kept(sheet: Sheet, rows: BoolArray) -> Sheet:
    """These rows, which from now on stand for the file in an audit."""
    part = sheet if rows.all() else sheet.take(rows)
    if (audit := sheet._audit) is not None:
        audit.sheets[:] = [part if seen is sheet else seen for seen in audit.sheets]
    return part


def counted(sheet: Sheet, columns: Sequence[str], most: int = 12) -> str:
    """The commonest values of these columns, each with its number of rows."""
    codes = np.zeros(len(sheet), dtype=np.int64)
    for column in columns:
        its_codes, texts = cells.distinct(sheet._column(column, required=True))  # type: ignore[arg-type]
        codes = np.unique(codes * len(texts) + its_codes, return_inverse=True)[1]
    _, first, counts = np.unique(codes, return_index=True, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    examples = [sheet.take(first[order[:most]]).text(column, "") for column in columns]
    listed = [
        f"{' with '.join(quoted(value) if value else 'blank' for value in values)} ({count:,})"
        for count, *values in zip(counts[order[:most]], *examples, strict=True)
    ]
    return ", ".join(listed) + (f" and {len(order) - most:,} more" if len(order) > most else "")
