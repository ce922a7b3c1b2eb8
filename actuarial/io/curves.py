"""The ``[curve]`` section of a run file, and curves from files."""

import datetime
import os
from pathlib import Path
from typing import get_args

import attrs
import numpy as np
import pandas as pd

from actuarial.curves.quotes import checked_adjustment, unlikely_rate
from actuarial.curves.smoothing import Extrapolation2027
from actuarial.curves.wilson import SmithWilson, with_adjustment
from actuarial.errors import InputError, suggest
from actuarial.io import eiopa
from actuarial.io.curve_layouts import DAYS_STALE, CurveReading, Quoted
from actuarial.model.curve import Curve
from actuarial.sheets import Source, open_workbooks
from actuarial.sheets.source import as_source
from actuarial.values import within

_WAYS = ("flat", "rates", "file", "smith_wilson", "extrapolation_2027")


def read_curve(
    file: Source | str | os.PathLike[str] | pd.DataFrame,
    *,
    region: str | None = None,
    volatility_adjustment: bool | float = False,
    qb: bool | str | os.PathLike[str] = False,
    quotes: Quoted | None = None,
    coupon_frequency: int = 1,
    per: float | None = None,
    date: datetime.date | None = None,
) -> Curve:
    """Read EIOPA's workbook or zip of term structures, or a table of rates by maturity.

    Parameters
    ----------
    region : str
        EIOPA's name or code for the curve; by default "Euro".
    volatility_adjustment : bool or float
        True for EIOPA's adjusted curve, or the adjustment as a decimal.
    qb : bool or path
        EIOPA's Qb workbook, or True if `file` is a zip that holds it. The spots are then rebuilt
        unrounded.
    quotes : str
        What a table holds, where its header does not say: "spot" (yearly effective zero-coupon
        rates), "continuous" (the same, compounded continuously), "par" or "discount".
    coupon_frequency : int
        The coupons a year of par yields.
    per : float
        100 for a table in per cent. Not needed where the header says so.
    date : date
        In a table of several dates, the last curve on this day or in the week before is read.
    """
    if quotes not in (None, *get_args(Quoted)):
        raise InputError(f'quotes cannot be "{quotes}". {suggest(str(quotes), get_args(Quoted))}')
    if coupon_frequency not in range(1, 14):
        raise InputError(f"coupon_frequency must be from 1 to 13, not {coupon_frequency}.")
    if per is not None and not 0 < per < np.inf:
        raise InputError(f"per must be above 0, such as 100, not {per}.")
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
        reading = CurveReading(quotes=quotes, coupon_frequency=coupon_frequency, per=per, date=date)
        return _adjusted(reading.curve(source), volatility_adjustment)
    if quotes or per or coupon_frequency != 1:
        raise InputError(
            f"{book.name} is an EIOPA workbook, which holds spot rates as decimals. Leave out "
            "quotes, coupon_frequency and per."
        )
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
    flat : float
        One spot rate for every term.
    rates : tuple of float
        Spots for years 1, 2, ...
    file : Source
        EIOPA's workbook or zip of term structures, or a table of rates by maturity.
    smith_wilson : SmithWilson
        Fits the curve to market rates by the Smith-Wilson method.
    extrapolation_2027 : Extrapolation2027
        Fits the curve to market rates by the method of the 2027 rules.
    region : str
        EIOPA's name or code for the curve. By default it is ``"Euro"``.
    volatility_adjustment : bool or float
        True for EIOPA's adjusted curve. An adjustment given as a decimal goes with any curve.
    qb : bool or Path
        EIOPA's Qb workbook, or true if `file` is a zip that holds it. The spot rates are then
        rebuilt unrounded.
    quotes : Quoted
        What kind of rates a table holds, where its header does not say.
    coupon_frequency : int
        How many coupons a year a table's par yields have.
    per : float
        100 for a table in per cent. It is not needed where the header says so.
    date : datetime.date
        In a table of several dates, the last curve on this day or in the week before is read. In a
        run file, it is by default the valuation date.
    """

    flat: float | None = attrs.field(default=None, validator=within(-0.5, 1))
    rates: tuple[float, ...] | None = None
    file: Source | None = attrs.field(default=None, converter=attrs.converters.optional(as_source))
    smith_wilson: SmithWilson | None = None
    extrapolation_2027: Extrapolation2027 | None = None
    region: str | None = None
    volatility_adjustment: bool | float = False
    qb: bool | Path = False
    quotes: Quoted | None = None
    coupon_frequency: int = 1
    per: float | None = None
    date: datetime.date | None = None

    def __attrs_post_init__(self) -> None:
        given = [way for way in _WAYS if getattr(self, way) is not None]
        if len(given) != 1:
            instead = f", not {' and '.join(given)}" if given else ""
            raise InputError(f"a curve needs exactly one of {', '.join(_WAYS)}{instead}.")
        if self.file is None and (self.region is not None or self.qb):
            raise InputError("region and qb go with file, an EIOPA workbook.")
        reads_a_table = self.quotes or self.date or self.coupon_frequency != 1
        if self.file is None and (reads_a_table or self.per not in (None, 1)):
            raise InputError(
                "quotes, coupon_frequency, per and date go with file. Rates in the run file are "
                "decimals: 3% is 0.03."
            )

    def build(self, valuation_date: datetime.date | None = None) -> Curve:
        adjustment = self.volatility_adjustment
        if self.file is not None:
            curve = read_curve(
                self.file,
                region=self.region,
                volatility_adjustment=adjustment,
                qb=self.qb,
                quotes=self.quotes,
                coupon_frequency=self.coupon_frequency,
                per=self.per,
                date=self.date or valuation_date,
            )
            if self.date and curve.date and not 0 <= (self.date - curve.date).days <= DAYS_STALE:
                raise InputError(f"date is {self.date}, but the file is of {curve.date}.")
            return curve
        if fitted := self.smith_wilson or self.extrapolation_2027:
            curve = fitted.build(checked_adjustment(adjustment or 0.0))
            return self._noting_per_cent(curve, [*fitted.liquid().values()])
        if self.flat is not None:
            return self._noting_per_cent(_adjusted(Curve.flat(self.flat), adjustment), [self.flat])
        curve = _adjusted(Curve(np.asarray(self.rates), source="the rates given"), adjustment)
        return self._noting_per_cent(curve, [*(self.rates or ())])

    def _noting_per_cent(self, curve: Curve, typed: list[float]) -> Curve:
        if self.per or (rate := unlikely_rate(np.array(typed))) is None:
            return curve
        note = (
            f"The curve has a rate of {rate:g}, which is read as {rate:.1%} a year. Rates are "
            f"decimals, not per cent: for {rate:g}%, write {rate / 100:g}. If the rate is right, "
            "set per = 1 under [curve]."
        )
        return attrs.evolve(curve, notes=(*curve.notes, note))
