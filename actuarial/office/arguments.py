"""Checking what an office is given for its portfolios, so that no slip gives a wrong figure."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from actuarial.errors import InputError, suggest
from actuarial.values import BoolArray, FloatArray

if TYPE_CHECKING:
    from actuarial.office.office import Office


def require_portfolios(office: Office, names: Iterable[str]) -> None:
    for name in names:
        if name not in office.portfolios:
            raise InputError(f'there is no portfolio "{name}". {suggest(name, office.portfolios)}')


def chosen_rows(office: Office, rows: Mapping[str, ArrayLike]) -> dict[str, BoolArray]:
    """Numbers are refused, since 0 and 1 could be positions as well as no and yes."""
    require_portfolios(office, rows)
    chosen = {name: np.asarray(flags) for name, flags in rows.items()}
    for name in (name for name, flags in chosen.items() if flags.dtype != bool):
        raise InputError(f"the rows of {name} must be chosen with True or False for each row.")
    return chosen


def checked_counts(office: Office, counts: Mapping[str, ArrayLike]) -> dict[str, FloatArray]:
    require_portfolios(office, counts)
    checked = {}
    for name, given in counts.items():
        prepared, count = office.portfolios[name], np.asarray(given, dtype=np.float64)
        if count.shape not in ((), (len(prepared),)):
            raise InputError(f"{name} needs a count for each of its {len(prepared):,} rows.")
        checked[name] = count = np.full(len(prepared), count)
        prepared.refuse(~np.isfinite(count) | (count < 0), None, "its count must be 0 or more.")
        why = "its count cannot rise from 0, because the row has no policies to copy."
        prepared.refuse((prepared.count == 0) & (count > 0), None, why)
    return checked


def is_measuring(office: Office) -> bool:
    """Whether a custom measure has taken the place of any of its cash flows."""
    parts = (part for prepared in office.portfolios.values() for part in prepared.parts)
    return office._measure is not None or any(part.measured for part in parts)
