"""What life tables and curves share: headers by pattern, units, and cells that hold no rate."""

import re
from decimal import Decimal

import numpy as np

from actuarial.sheets import Sheet, normalise
from actuarial.sheets.parts import header
from actuarial.values import BoolArray, FloatArray

REPEAT = r"_column_[0-9]+$"  # ends the name of a column whose header an earlier one has
_NO_VALUE = re.compile(r"(?i)|#?n/?a|n\.a\.|n/?d|nan|null|\.{1,3}|[-:\u2013\u2014\u2026]")
_UNITS = {
    r"percent|(^|_)pct|per_(cento?|100|hundred)(?!_?0)": 100,
    r"per_(thousand|mille?|1_?000)(?!_?0)|promille|(?<![0-9])1_?000_?q|x_?1_?000(?!_?0)": 1000,
    r"(^|_)bps?($|_)|basis_points|(per|pour)_10_?000(?!_?0)": 10_000,
    r"(per|pour)_100_?000(?!_?0)": 100_000,
}


def columns_like(sheet: Sheet, pattern: str) -> list[str]:
    """The columns whose names match, repeated headers included."""
    return [name for name in sheet.columns if re.fullmatch(pattern, re.sub(REPEAT, "", name))]


def stated_unit(label: str) -> int | None:
    """100 for a label such as "Spot (%)", or 1000 for "qx per thousand"."""
    words = normalise(label)
    return next((unit for pattern, unit in _UNITS.items() if re.search(pattern, words)), None)


def unit_of(sheet: Sheet, column: str) -> int | None:
    """The unit in the column's header, or in the name that the user gave it."""
    return stated_unit(f"{column} {header(sheet, column)}")


def given(sheet: Sheet, column: str) -> BoolArray:
    """Which cells are neither empty nor a mark for no value, such as NA or a dash."""
    return np.array([not _NO_VALUE.fullmatch(text) for text in sheet.text(column, "")], dtype=bool)


def in_units(sheet: Sheet, column: str, values: FloatArray, unit: float) -> FloatArray:
    """The column's `values` as decimals. A cell with its own sign, as in 2%, is one already."""
    if unit == 1:
        return values
    signed = [text.endswith(("%", "‰")) for text in sheet.text(column, "")]
    # In decimal, so that 2.49291 per thousand is the float nearest to 0.00249291.
    scaled = [float(Decimal(repr(value)) / Decimal(repr(unit))) for value in values.tolist()]
    return np.where(signed, values, scaled)
