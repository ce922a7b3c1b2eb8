"""Recognises a curve in a sheet: one row a maturity, or one row a date and a column a maturity."""

import datetime
import re
from typing import Literal, TypeAlias

import attrs
import numpy as np
import pandas as pd

from actuarial.curves.quotes import (
    bootstrap,
    par_flows,
    tenor_years,
    unlikely_rate,
    whole_year_spots,
)
from actuarial.errors import Faults, InputError, located
from actuarial.io.rate_cells import columns_like, given, in_units, stated_unit, unit_of
from actuarial.limits import MAX_YEARS
from actuarial.model.curve import Curve
from actuarial.sheets import Sheet, Source, normalise, read_sheet
from actuarial.sheets.parts import header, titles
from actuarial.values import FloatArray

Quoted: TypeAlias = Literal["spot", "continuous", "par", "discount"]

_HEADERS = ("maturity", "spot", "basic_spot", "tenor", "term", "rate", "date", "1y", "5y", "10y")
_MATURITY = r"(maturity|tenor|term|laufzeit|scadenza)(_(in_)?(years?|months?))?|years?|months?|t"
_DATE = r"(\w+_)?date|datum|data|time_period|as_of|column_1"
_UNIT = r"(_(in_)?(percent|per_cent|pct|bps?|basis_points))?"
_KINDS: dict[Quoted, str] = {
    "spot": rf"(zero(_coupon)?(_spot)?|spot)(_?(rate|yield)s?)?{_UNIT}",
    "par": rf"(par(_swap)?|swap)(_?(rate|yield)s?)?{_UNIT}",
    "discount": r"discount(_?factors?)?",
}
_ANY_RATE = rf"((interest_)?rate|yield)s?{_UNIT}"
DAYS_STALE = 7  # a year may end on a weekend or a holiday


@attrs.frozen(kw_only=True)
class CurveReading:
    """What the user says of a table of rates. The fields are arguments of `read_curve`."""

    quotes: Quoted | None
    coupon_frequency: int
    per: float | None
    date: datetime.date | None
    notes: list[str] = attrs.field(factory=list)  # gathers what was assumed

    def curve(self, source: Source) -> Curve:
        sheet = read_sheet(source, expect=_HEADERS)
        if not len(sheet):
            raise InputError(f"{sheet.name} has no rates.")
        sheet, day = self._on_the_date(sheet)
        self.notes.extend(sheet.warnings)
        tenors = {name: _tenor(sheet, name) for name in sheet.columns}
        tenors = {name: tenor for name, tenor in tenors.items() if np.isfinite(tenor)}
        if len(tenors) > 1 and not columns_like(sheet, _MATURITY):
            quotes = self._quotes(sheet, None)
            years, rates = self._across(sheet, tenors, quotes)
            basic_rates = rates
        else:
            column = self._rate_column(sheet)
            quotes = self._quotes(sheet, column)
            years, rates, basic_rates = self._down(sheet, column, quotes)
        if self.coupon_frequency != 1 and quotes != "par":
            raise InputError('coupon_frequency goes with quotes = "par".')
        with located(sheet.name):
            spots, basic = (self._spots(years, each, quotes) for each in (rates, basic_rates))
            notes = tuple(self.notes)
            return Curve(spots, basic_spots=basic, source=sheet.name, date=day, notes=notes)

    def _on_the_date(self, sheet: Sheet) -> tuple[Sheet, datetime.date | None]:
        """The rows of one date, in a file that has several, and that date."""
        dated = [name for name in columns_like(sheet, _DATE) if sheet.is_date(name)]
        if not dated or "maturity" in dated[0]:
            return sheet, None
        if columns_like(sheet, _MATURITY) and len(set(sheet.text(dated[0], ""))) == 1:
            return sheet, None
        days = sheet.dates(dated[0])
        if days.min() == days.max():
            return sheet, days[0].item()
        span = f"{sheet.name} has curves from {days.min()} to {days.max()}"
        if self.date is None:
            raise InputError(f"{span}. Choose one: under [curve], set date = {days.max()}.")
        wanted = np.datetime64(self.date, "D")
        recent = days[(days <= wanted) & (days >= wanted - np.timedelta64(DAYS_STALE, "D"))]
        if not recent.size:
            raise InputError(
                f"{span}, but none on {self.date} or in the week before. Give a file that has "
                "one, or under [curve] set date to a day that is there."
            )
        return sheet.take(days == recent.max()), recent.max().item()

    def _rate_column(self, sheet: Sheet) -> str:
        kinds = [_KINDS[self.quotes]] if self.quotes in _KINDS else []
        for pattern in (*kinds, "spot", *_KINDS.values(), _ANY_RATE):
            if len(names := columns_like(sheet, pattern)) == 1:
                return names[0]
            if names:
                break
        others = set(columns_like(sheet, rf"{_MATURITY}|{_DATE}|.*(forward|fwd).*"))
        listed = ", ".join(f'"{name}"' for name in names or sheet.columns if name not in others)
        raise InputError(
            f'{sheet.name}: there is no column "spot". Name the column of zero-coupon rates with '
            'columns = { spot = "its header" }, or one of par yields with columns = '
            '{ par = "its header" }.' + (f" It has {listed[:300]}." if listed else "")
        )

    def _quotes(self, sheet: Sheet, column: str | None) -> Quoted:
        """What kind of rates these are: as the user says, or else the header or the title."""
        if self.quotes:
            return self.quotes
        heading = f"{column} {header(sheet, column)}" if column else ""
        title = normalise(f"{titles(sheet)} {sheet.name}")
        if "continuous" in normalise(heading) + normalise(titles(sheet)):
            return "continuous"
        for kind, pattern in _KINDS.items():
            if column and re.fullmatch(pattern, column):
                return kind
        said = {*title.split("_")}
        if said & {"par", "swap", "swaps"} and not said & {"spot", "zero"}:
            self.notes.append(
                f"{sheet.name}: going by its title, the rates are read as par yields, with "
                f"coupon_frequency = {self.coupon_frequency}. To confirm that, set quotes = "
                '"par" under [curve]. For zero-coupon rates, set quotes = "spot".'
            )
            return "par"
        if not said & {"spot", "zero"}:
            self.notes.append(
                f"{sheet.name} does not say what kind of rates it holds, so they are read as "
                'zero-coupon rates. To confirm that, set quotes = "spot" under [curve]. For par '
                'yields or swap rates, set quotes = "par".'
            )
        return "spot"

    def _down(
        self, sheet: Sheet, column: str, quotes: Quoted
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """One row a maturity: the years, the rates, and the rates without any adjustment."""
        named = columns_like(sheet, "maturity") or columns_like(sheet, _MATURITY) or ["maturity"]
        try:
            years = _maturities(sheet, named[0])
        except InputError as error:
            faults = Faults()
            with faults.gather():
                raise error
            with faults.gather():  # so that both columns' faults are named at once
                sheet.numbers(column, default=0.0)
            faults.raise_any()
        sheet.refuse(pd.Index(years).duplicated(), named[0], "an earlier row has this maturity.")
        sheet, years = sheet.take(years > 0), years[years > 0]  # year 0 discounts nothing
        basic = "basic_spot" if "basic_spot" in sheet.columns and quotes == "spot" else column
        rates = self._decimals(sheet, [*dict.fromkeys((column, basic))], quotes)
        return years, rates[0], rates[-1]

    def _across(
        self, sheet: Sheet, tenors: dict[str, float], quotes: Quoted
    ) -> tuple[FloatArray, FloatArray]:
        """One row, and one column a maturity. A maturity may have no quote on the day."""
        if len(sheet) > 1:
            first = sheet.columns[0]
            raise InputError(
                f"{sheet.name} has {len(sheet)} curves, one a row. Choose one, as with where = "
                f'{{ {first} = "{sheet.text(first, "")[0]}" }}.'
            )
        quoted = [name for name, years in tenors.items() if years and given(sheet, name)[0]]
        years = np.array([tenors[name] for name in quoted])
        if len(set(years)) < len(years) or years.max(initial=0) > MAX_YEARS:
            raise InputError(
                f"{sheet.name}: the headers must be different maturities, up to {MAX_YEARS} years."
            )
        if quoted and years.max() < max(tenors.values()):
            self.notes.append(
                f"{sheet.where(0)} has no rate past {years.max():g} years, so the last forward "
                "rate continues from there."
            )
        return years, self._decimals(sheet, quoted, quotes)[:, 0]

    def _decimals(self, sheet: Sheet, columns: list[str], quotes: Quoted) -> FloatArray:
        """The rates, by column and row. Their unit is never guessed from their size."""
        if not columns or not len(sheet):
            raise InputError(f"{sheet.name} has no rates.")
        faults, typed = Faults(), np.zeros((len(columns), len(sheet)))
        for at, name in enumerate(columns):
            with faults.gather():
                typed[at] = sheet.numbers(name)
        faults.raise_any()
        if quotes == "discount":
            for name, factors in zip(columns, typed, strict=True):
                bad = (factors <= 0) | (factors > 5)
                sheet.refuse(bad, name, "is not a discount factor, such as 0.97.")
            return typed
        stated = unit_of(sheet, columns[0])
        if not stated and unlikely_rate(typed) is not None:
            stated = stated_unit(re.sub(r"[0-9] ?(%|per ?cent|bp)", "", titles(sheet)))
        unit = self.per or stated or 1
        rates = np.array(
            [in_units(sheet, *each, unit) for each in zip(columns, typed, strict=True)]
        )
        fix = " If the rates are in per cent, set per = 100 under [curve]." * (unit == 1)
        for name, values in zip(columns, rates, strict=True):
            for i in np.flatnonzero((values <= -0.5) | (values >= 1))[:1]:
                why = f"{values[i]:g} is not between -0.5 and 1. Rates are decimals: "
                why += f"{values[i]:g}% is {values[i] / 100:g}.{fix}"
                sheet.refuse(np.arange(len(sheet)) == i, name, why)
        if self.per is None and unit == 1 and (rate := unlikely_rate(rates)) is not None:
            self.notes.append(
                f"{sheet.name} has a rate of {rate:g}, which is read as {rate:.1%} a year.{fix} "
                "If they are decimals, set per = 1."
            )
        scaled = np.abs(typed[rates != typed])
        if self.per is None and scaled.size and scaled.max() < 0.1:
            self.notes.append(
                f"{sheet.name} says that its rates are per {unit:g}, so {scaled.max():g} is read "
                f"as {scaled.max() / unit:g}. If they are decimals already, set per = 1 under "
                f"[curve]. Otherwise set per = {unit:g}."
            )
        return rates

    def _spots(self, years: FloatArray, rates: FloatArray, quotes: Quoted) -> FloatArray:
        order = np.argsort(years)
        years, rates = years[order], rates[order]
        if quotes == "par":
            growth = bootstrap(years, *par_flows(years, rates, self.coupon_frequency))
        elif quotes == "discount":
            growth = -np.log(rates)
        else:
            growth = years * (rates if quotes == "continuous" else np.log1p(rates))
        spots = whole_year_spots(years, growth)
        if quotes == "spot":  # to the last bit
            spots[years[years % 1 == 0].astype(np.int64) - 1] = rates[years % 1 == 0]
        return spots


def _tenor(sheet: Sheet, column: str) -> float:
    """The years that a header stands for, as in "10 Yr", "6M (%)" or "SR_10Y"."""
    text = re.sub(r"\(.*\)|%|^[A-Za-z]+_(?=[0-9])", "", header(sheet, column))
    return tenor_years(text) if re.search("[0-9]|^o_?n$|overnight", column) else np.nan


def _maturities(sheet: Sheet, column: str) -> FloatArray:
    """In years, from numbers or from tenors such as 6M."""
    texts = sheet.text(column)
    years = np.array([tenor_years(text) for text in texts])
    plain = np.isnan(years) | np.array([not re.search("[A-Za-z]", text) for text in texts])
    per_year = 12 if "month" in f"{column} {header(sheet, column)}".casefold() else 1
    years[plain] = sheet.take(plain).numbers(column, low=0) / per_year
    sheet.refuse(
        years > MAX_YEARS,
        column,
        f'a curve has at most {MAX_YEARS} years. If these are months, head the column "months".',
    )
    return years
