"""What the user gave for one policy: its columns, and the keys of its portfolio."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial.errors import InputError
from actuarial.explain.subject import Subject
from actuarial.model.assumptions.table import AssumptionTable
from actuarial.model.binding import Place, children
from actuarial.model.fields import Among, checks, is_key, limits
from actuarial.model.life_table import LifeTable
from actuarial.sheets import Sheet, Source, read_sheet

COLUMN = "policies"
_SECTIONS = {"product": "", "mortality": "mortality", "lapse": "lapse", "expenses": "expense"}


@attrs.frozen(kw_only=True)
class Given:
    """One input. `place` leads to it from the portfolio; an optional number left blank is NaN.

    `low`, `high` and `among` are what its field declares.
    """

    name: str
    place: Place
    value: Any
    low: float = -math.inf
    high: float = math.inf
    among: tuple[float, ...] = ()


def row_of(sheet: Sheet) -> dict[str, Any]:
    """The filled cells that the run used, free of the file's way with numbers and dates."""
    unused, row = set(sheet.unused()), {"count": 1.0}
    for name in sheet.columns:
        if name not in unused and name != "id" and sheet.filled(name)[0]:
            row[name] = _cell(sheet, name)
    return row


def _cell(sheet: Sheet, name: str) -> Any:
    if name.endswith("_date"):
        with contextlib.suppress(InputError):
            return str(np.datetime64(sheet.dates(name)[0], "D"))
    with contextlib.suppress(InputError):
        return float(sheet.numbers(name)[0])
    return sheet.text(name)[0]


def as_sheet(row: dict[str, Any]) -> Sheet:
    frame = pd.DataFrame({name: [cell] for name, cell in row.items()})
    return read_sheet(Source(frame, decimal="."))


def all_given(subject: Subject, row: dict[str, Any]) -> list[Given]:
    """Columns first. A key that a column overrides is left out, and lends it its limits."""
    keys = [
        given
        for section, name in _SECTIONS.items()
        for given in _keys(getattr(subject.portfolio, section), (section,), name, None)
    ]
    columns = []
    for name, cell in row.items():
        overridden = [
            g for g in keys if g.place[0] == "product" and g.name.split("_year_")[0] == name
        ]
        blank = overridden[0] if overridden else Given(name=name, place=(), value=cell)
        columns.append(attrs.evolve(blank, name=name, place=(COLUMN, name), value=cell))
        keys = [given for given in keys if given not in overridden]
    return [*columns, *(given for given in keys if given.value is not None)]


def _keys(value: Any, place: Place, name: str, field: Any) -> Iterator[Given]:
    """`field` declares `value`, or the list or mapping that holds it."""
    if isinstance(value, LifeTable | AssumptionTable):
        yield Given(name=name, place=place, value=value.name)
    elif (parts := children(value)) is not None:
        fields = attrs.fields_dict(type(value)) if attrs.has(type(value)) else {}
        yearly = "year_" if field is None or "type" in field.metadata else ""
        for key, part in parts.items():
            if key not in fields or is_key(fields[key]):
                word = f"{yearly}{key + 1}" if isinstance(value, tuple | list) else key
                inner = f"{name}_{word}".lstrip("_")
                yield from _keys(part, (*place, key), inner, fields.get(key, field))
    elif value is None or isinstance(value, str | int | float):
        if value is None and field is not None and field.metadata.get("optional"):
            value = math.nan
        number = isinstance(value, int | float) and not isinstance(value, bool)
        yield Given(
            name=name, place=place, value=float(value) if number else value, **_limits(field)
        )


def _limits(field: Any) -> dict[str, Any]:
    """Without a field, it is a portfolio's plain rate of death or lapse."""
    if field is None:
        return {"low": 0.0, "high": 1.0}
    bounds: dict[str, Any] = {"low": limits(field).low, "high": limits(field).high}
    for check in checks(field):
        if isinstance(check, Among):
            bounds["among"] = tuple(map(float, check.allowed))
    return bounds
