"""The ``[curve]`` section of a run file, and curves from files."""

import os
from pathlib import Path

import attrs
import numpy as np
import pandas as pd

from actuarial.curves.quotes import checked_adjustment
from actuarial.curves.smoothing import Extrapolation2027
from actuarial.curves.wilson import SmithWilson, with_adjustment
from actuarial.errors import Faults, InputError, located
from actuarial.io import eiopa
from actuarial.limits import MAX_YEARS
from actuarial.model.curve import YEARS, Curve
from actuarial.model.findings import Findings
from actuarial.sheets import Source, open_workbooks, read_sheet
from actuarial.sheets.source import as_source
from actuarial.values import within

_WAYS = ("flat", "rates", "file", "smith_wilson", "extrapolation_2027")


def read_curve(
    file: Source | str | os.PathLike[str] | pd.DataFrame,
    *,
    region: str | None = None,
    volatility_adjustment: bool | float = False,
    qb: bool | str | os.PathLike[str] = False,
) -> Curve:
    """Read EIOPA's workbook or zip of term structures, or a table of ``maturity`` and ``spot``.

    Parameters
    ----------
    region : str
        EIOPA's name or code for the curve; by default "Euro".
    volatility_adjustment : bool or float
        True for EIOPA's adjusted curve, or the adjustment as a decimal.
    qb : bool or path
        EIOPA's Qb workbook, or True if `file` is a zip that holds it. The spots are then rebuilt
        unrounded.
    """
    source = Source.of(file)
    books = open_workbooks(source.file) if isinstance(source.file, Path) else []
    book = eiopa.with_sheet(books, eiopa.SPOTS)
    if book is None:
        if eiopa.with_sheet(books, eiopa.QB):
            raise InputError(
                f"{source.name} holds Qb without UFR or alpha. Give it as qb, with the same "
                "month's Term_Structures workbook as file."
            )
        if region is not None or qb:
            raise InputError(
                f"region and qb go with an EIOPA workbook, and {source.name} has no sheet "
                f"{eiopa.SPOTS}."
            )
        return _adjusted(_read_table(source), volatility_adjustment)
    if source.sheet is not None:
        raise InputError(
            f"{book.name} is an EIOPA workbook: choose the curve with region and "
            "volatility_adjustment, and leave out sheet."
        )
    qb_book = None
    if qb:
        qb_book = eiopa.with_sheet(books if qb is True else open_workbooks(qb), eiopa.QB)
        if qb_book is None:
            name = source.name if qb is True else Path(qb).name
            raise InputError(f"{name} has no sheet {eiopa.QB}. Set qb to EIOPA's Qb_SW workbook.")
    published = volatility_adjustment is True
    curve = eiopa.read_eiopa(book, region or "Euro", published, qb_book)
    return curve if published else _adjusted(curve, volatility_adjustment)


def _read_table(source: Source) -> Curve:
    sheet = read_sheet(source, expect=("maturity", "spot", "basic_spot"))
    faults = Faults()
    with faults.gather():
        years = sheet.numbers("maturity", low=1, high=MAX_YEARS, whole=True)
    with faults.gather():
        spots = basic_spots = sheet.numbers("spot", low=-0.5, high=1)
    with faults.gather():
        if "basic_spot" in sheet.columns:
            basic_spots = sheet.numbers("basic_spot", low=-0.5, high=1)
    faults.raise_any()
    if not len(sheet):
        raise InputError(f"{sheet.name} has no rates.")
    sheet.refuse(pd.Index(years).duplicated(), "maturity", "an earlier row has this maturity.")
    order, whole = np.argsort(years), YEARS[: int(years.max())]
    with located(sheet.name):
        filled = []
        for given in (spots, basic_spots):
            growth = np.append(0, (years * np.log1p(given))[order])
            rates = np.expm1(np.interp(whole, np.append(0, years[order]), growth) / whole)
            rates[years.astype(np.int64) - 1] = given
            filled.append(rates)
        return Curve(filled[0], basic_spots=filled[1], source=sheet.name, notes=sheet.warnings)


def _adjusted(curve: Curve, adjustment: bool | float) -> Curve:
    if not adjustment:
        return curve
    adjustment = checked_adjustment(adjustment)
    if not np.array_equal(curve.spots, curve.basic_spots):
        raise InputError(f"{curve.source} has a volatility adjustment already, in its spot column.")
    source = f"{curve.source}, plus {adjustment * 1e4:.4g} basis points"
    if curve.extrapolation:
        return attrs.evolve(with_adjustment(curve, curve.extrapolation, adjustment), source=source)
    note = (
        "The curve has no last liquid point, so the volatility adjustment is added at every "
        "maturity. In EIOPA's curves it fades past that point."
    )
    return attrs.evolve(
        curve, spots=curve.spots + adjustment, source=source, notes=(*curve.notes, note)
    )


@attrs.frozen(kw_only=True)
class CurveSpec:
    """Where the curve comes from: one of `flat`, `rates`, `file` and the two extrapolations.

    Attributes
    ----------
    rates : tuple of float
        Spots for years 1, 2, ...
    region, volatility_adjustment, qb
        As for `read_curve`. An adjustment given as a number goes with any curve.
    """

    flat: float | None = attrs.field(default=None, validator=within(-0.5, 1))
    rates: tuple[float, ...] | None = None
    file: Source | None = attrs.field(default=None, converter=attrs.converters.optional(as_source))
    smith_wilson: SmithWilson | None = None
    extrapolation_2027: Extrapolation2027 | None = None
    region: str | None = None
    volatility_adjustment: bool | float = False
    qb: bool | Path = False

    def __attrs_post_init__(self) -> None:
        given = [way for way in _WAYS if getattr(self, way) is not None]
        if len(given) != 1:
            found = f", not {' and '.join(given)}" if given else ""
            raise InputError(f"a curve needs exactly one of {', '.join(_WAYS)}{found}.")
        if self.file is None and (self.region is not None or self.qb):
            raise InputError("region and qb go with file, an EIOPA workbook.")

    def build(self) -> Curve:
        adjustment = self.volatility_adjustment
        if self.file is not None:
            return read_curve(
                self.file, region=self.region, volatility_adjustment=adjustment, qb=self.qb
            )
        if fitted := self.smith_wilson or self.extrapolation_2027:
            return fitted.build(checked_adjustment(adjustment or 0.0))
        if self.flat is not None:
            return _adjusted(Curve.flat(self.flat), adjustment)
        return _adjusted(Curve(np.asarray(self.rates), source="the rates given"), adjustment)


def curve_findings(curve: Curve) -> Findings:
    """The spots by year, and alpha (None if the curve was not extrapolated).

    `read_curve` reads the table back. Its ``forward`` is for the year that ends at the maturity.
    """
    years = YEARS.astype(np.int64)
    table = pd.DataFrame(
        {
            "maturity": years,
            "spot": curve.spots,
            "basic_spot": curve.basic_spots,
            "forward": curve.forward(YEARS - 1),
            "discount": curve.discount(YEARS),
        }
    )
    figures = {
        "spot": dict(zip(map(str, years), curve.spots.tolist(), strict=True)),
        "alpha": curve.extrapolation.alpha if curve.extrapolation else None,
    }
    return Findings(figures=figures, tables={"curve": table}, warnings=curve.notes)
