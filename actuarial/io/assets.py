"""The asset file."""

import datetime
import os
import re
from functools import cache

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from actuarial.errors import Faults, InputError, located
from actuarial.io.bond_terms import (
    PRICE_COLUMNS,
    UNSURE_PRICE,
    accrued_per_100,
    header,
    named,
    read_prices,
    read_rates,
    row_warning,
)
from actuarial.io.book_values import with_book_values
from actuarial.io.funds import DEEPEST, FUND_COLUMNS, funds_in, looked_through
from actuarial.limits import MAX_YEARS
from actuarial.model.assets import KINDS, TREATMENTS, Assets, TextArray, name_key
from actuarial.model.bonds import LOWEST_SPREAD
from actuarial.model.curve import Curve
from actuarial.model.ratings import NOT_A_RATING, credit_quality_step, is_rating
from actuarial.sheets import Sheet, Source, read_sheet
from actuarial.sheets.names import key
from actuarial.values import BoolArray, FloatArray, IntArray

AGENCIES = ("sp", "moodys", "fitch")
CREDIT_COLUMNS = ("cqs", "rating", *AGENCIES)
_COLUMNS = (
    *("id", "kind", "issuer", "value", "currency", "nominal", "coupon", "maturity"),
    *("clean_value", "dirty_value", "accrued_interest", "coupon_percent", *PRICE_COLUMNS),
    *CREDIT_COLUMNS,
    *TREATMENTS,
    *FUND_COLUMNS,
)
_VALUES = ("dirty_value", "clean_value", "value")  # where a row has several, the first counts
_OTHER_KINDS = {
    **dict.fromkeys(("bonds", "corporate_bond", "corporate_bonds"), "bond"),
    **dict.fromkeys(("government_bond", "government_bonds"), "bond"),
    "equities": "equity",
    "real_estate": "property",
    "cash_at_bank": "cash",
}
_USUAL_SPREADS = (-0.03, 0.20)


def read_assets(
    source: Source | str | os.PathLike[str] | pd.DataFrame,
    curve: Curve,
    valuation_date: datetime.date | None = None,
    currency: str = "EUR",
) -> Assets:
    """Read a file of holdings, check it, and return it as `Assets`.

    The bonds' prices are tested against `curve`, and `currency` is the local currency. A row whose
    ``look_through`` names a file is a fund, and is replaced by the holdings in that file. Anything
    that deserves a second look is in the result's ``warnings``.
    """
    return read_holdings(source, curve, valuation_date, currency, booked=False)


def read_holdings(
    source: Source | str | os.PathLike[str] | pd.DataFrame,
    curve: Curve,
    valuation_date: datetime.date | None,
    currency: str,
    booked: bool,
) -> Assets:
    """With `booked`, they are a pooled fund's, and each needs its book value."""

    currency = currency.upper()

    @cache
    def holdings(file: Source, unsaid: str, depth: int) -> Assets:
        """`unsaid` is the currency of a row that gives none."""
        needs_books = booked and not depth
        sheet = read_sheet(file, expect=(*_COLUMNS, *["book_value"] * needs_books))
        funds = funds_in(sheet, file)
        is_fund = np.isin(np.arange(len(sheet)), list(funds))
        assets, warnings = _as_listed(sheet, is_fund, curve, valuation_date, currency, unsaid)
        if needs_books:
            assets = with_book_values(assets, sheet, is_fund)
        if funds:
            if depth == DEEPEST:
                raise InputError(
                    f"{sheet.name}: funds hold other funds more than {DEEPEST} deep. Check that no "
                    "look_through leads back to its own file."
                )
            inside = {}
            for row, fund in funds.items():
                with located(sheet.where(row, "look_through")):
                    inside[row] = holdings(fund, str(assets.currencies[row]), depth + 1)
            assets = looked_through(assets, inside, sheet)
        return attrs.evolve(assets, warnings=(*sheet.finish(), *warnings, *assets.warnings))

    return holdings(Source.of(source), currency, 0)


def _as_listed(
    sheet: Sheet,
    is_fund: BoolArray,
    curve: Curve,
    valuation_date: datetime.date | None,
    currency: str,
    unsaid: str,
) -> tuple[Assets, list[str]]:
    """A holding for each row, before any fund is looked through, and the warnings about them."""
    spelt = np.full(len(sheet), "equity_type2", dtype="U24")  # as a fund is until looked through
    if len(sheet) and is_fund.all():
        sheet.filled(named(sheet, "kind"))  # so that the column does not count as unused
    else:
        spelt[~is_fund] = _kinds_as_spelt(sheet.take(~is_fund) if is_fund.any() else sheet)
    kinds = np.array([_OTHER_KINDS.get(kind, kind) for kind in spelt], dtype=np.str_)
    bonds = kinds == "bond"
    terms = np.zeros((3, len(sheet)))
    faults = Faults()
    with faults.gather():
        ids = read_ids(sheet)
    with faults.gather():
        given = _given_values(sheet, bonds)
    with faults.gather():
        currencies = _currencies(sheet, unsaid)
    with faults.gather():
        cqs = read_credit_steps(sheet)
    with faults.gather():
        treatments = _treatments(sheet, kinds)
    if bonds.any():
        rows = sheet.take(bonds)
        with faults.gather():
            terms[0, bonds] = rows.numbers(named(sheet, "nominal"), low=0)
        with faults.gather():
            terms[1, bonds] = read_rates(rows, "coupon", None, 0, 0.3)
        with faults.gather():
            terms[2, bonds] = read_maturities(rows, valuation_date)
    faults.raise_any()

    values, doubts = _market_values(sheet, given, bonds, terms, currencies != currency)
    issuers = sheet.text(named(sheet, "issuer"), "")
    assets = Assets(
        ids=ids,
        kinds=kinds,
        names=_names(issuers, ids),
        currencies=currencies,
        treatments=treatments,
        values=values,
        cqs=cqs,
        nominals=terms[0],
        coupons=terms[1],
        maturities=terms[2],
        currency=currency,
    )
    spreads = _spreads(sheet, assets, curve)
    no_ratings = not any(header(sheet, column) for column in CREDIT_COLUMNS)
    doubts |= {
        "a government bond is charged as any other, unless the column government or "
        "other_government says yes": (
            np.char.startswith(spelt, "government")
            & ~sheet.filled("government")
            & ~sheet.filled("other_government")
        ),
        "there is no column cqs, rating, sp, moodys or fitch, so bonds and cash count as unrated": (
            no_ratings & assets.of_kind("bond", "cash") & (treatments != "government")
        ),
        "no issuer is given, so concentration and default risk take each as a separate name": (
            (issuers == "") & (kinds != "property") & (treatments != "government")
        ),
        "bonds in a foreign currency are valued and shocked on the local curve": (
            bonds & (currencies != currency)
        ),
        "the value implies a spread outside -3% to 20%; check it against nominal and coupon": (
            (spreads < _USUAL_SPREADS[0]) | (spreads > _USUAL_SPREADS[1])
        ),
    }
    doubts = {text: rows & ~is_fund for text, rows in doubts.items()}
    warnings = [row_warning(sheet, rows, text) for text, rows in doubts.items() if rows.any()]
    return assets, warnings if len(sheet) else [f"{sheet.name} has a header but no assets."]


def read_ids(sheet: Sheet) -> TextArray:
    column = named(sheet, "id")
    ids = sheet.text(column)
    sheet.refuse(pd.Index(ids).duplicated(), column, "an earlier row has this id.", alone=True)
    return ids


def _kinds_as_spelt(sheet: Sheet) -> TextArray:
    """A list with nominals and maturities, and no column of kinds, is a list of bonds."""
    if not header(sheet, "kind") and header(sheet, "nominal") and header(sheet, "maturity"):
        return np.full(len(sheet), "bond")
    column = named(sheet, "kind")
    others = {key(kind): kind for kind in _OTHER_KINDS}
    spelt = np.array([others.get(key(cell), "") for cell in sheet.text(column, "")], dtype=object)
    ours = spelt == ""
    spelt[ours] = np.array(KINDS)[sheet.take(ours).choices(column, KINDS)]
    return spelt.astype(np.str_)


def _given_values(sheet: Sheet, bonds: BoolArray) -> dict[str, FloatArray]:
    """Each column of values, NaN where it is blank. A bond may give a price instead."""
    columns = {name: heading for name in _VALUES if (heading := header(sheet, name))}
    given = {name: np.full(len(sheet), np.nan) for name in _VALUES}
    for name, column in columns.items():
        given[name] = sheet.numbers(column, np.nan, low=0)
    missing = np.isnan(list(given.values())).all(axis=0)
    for name in PRICE_COLUMNS if missing.any() else ():
        missing &= ~(bonds & sheet.filled(named(sheet, name)))
    if missing.any():  # reading the cells as required refuses them in the usual words
        required = sheet.take(missing).numbers(next(iter(columns.values()), "value"), low=0)
        given["value"][missing] = required
    return given


def _market_values(
    sheet: Sheet,
    given: dict[str, FloatArray],
    bonds: BoolArray,
    terms: FloatArray,
    foreign: BoolArray,
) -> tuple[FloatArray, dict[str, BoolArray]]:
    """Values with accrued interest, and the rows on which that had to be assumed."""
    nominals, coupons, maturities = terms
    dirty, clean, plain = (given[name] for name in _VALUES)
    unsaid = np.isnan(dirty) & np.isnan(clean)
    priced = unsaid & np.isnan(plain)
    accrued = nominals / 100 * accrued_per_100(coupons, maturities)
    column = named(sheet, "accrued_interest")
    stated = sheet.filled(column) & np.isnan(dirty)
    if (adds := stated & (priced | ~unsaid)).any():
        amounts = accrued.copy()
        amounts[adds] = sheet.take(adds).numbers(column)
        per_100 = (amounts > 0) & (amounts <= 105 * coupons) & (accrued > 20 * amounts)
        sheet.refuse(
            bonds & (per_100 | (np.abs(amounts) > 1.05 * nominals * coupons + 1)),
            column,
            lambda i: (
                f"{amounts[i]:,.2f} does not fit the coupon, by which about {accrued[i]:,.2f} has "
                "accrued. Give the whole holding's amount, or clear the cell to have it worked out."
            ),
        )
        accrued = amounts
    values = np.where(unsaid, plain, np.where(np.isnan(dirty), clean + accrued, dirty))
    unsure = np.zeros(len(sheet), dtype=bool)
    if priced.any():
        sheet.refuse(
            priced & foreign,
            named(sheet, "currency"),
            "nominal times price may be in this currency, and no exchange rate is known. Give "
            "this bond a value, and its nominal, in the local currency.",
        )
        hundreds = nominals[priced] / 100
        prices, unsure[priced] = read_prices(
            sheet.take(priced),
            accrued[priced] / np.where(hundreds > 0, hundreds, 1),
            clean=stated[priced],
        )
        values[priced] = hundreds * prices
    return values, {
        UNSURE_PRICE: unsure,
        "the value is taken to include the accrued interest beside it. If it does not, change its "
        "header to clean_value; if it does, to dirty_value": stated & unsaid & ~priced,
    }


def _names(issuers: TextArray, ids: TextArray) -> list[str]:
    """Each issuer under its first spelling; the id where there is none."""
    spellings: dict[str, str] = {}
    return [
        spellings.setdefault(name_key(issuer), issuer) if issuer else f"id {label}"
        for issuer, label in zip(issuers, ids, strict=True)
    ]


def _currencies(sheet: Sheet, local: str) -> TextArray:
    codes = [code.strip().upper() for code in sheet.text(named(sheet, "currency"), local)]
    sheet.refuse(
        [code != local and not re.fullmatch("[A-Z]{3}", code) for code in codes],
        named(sheet, "currency"),
        lambda i: f'"{codes[i][:40]}" is not a code of three letters, such as EUR or USD.',
        alone=True,
    )
    return np.array(codes, dtype=np.str_)


def _treatments(sheet: Sheet, kinds: TextArray) -> TextArray:
    treatments = np.full(len(sheet), "ordinary", dtype=object)
    for name, fits in TREATMENTS.items():
        marked = sheet.flags(name)
        sheet.refuse(marked & ~np.isin(kinds, fits), name, f"this is for {' or '.join(fits)} only.")
        sheet.refuse(
            marked & (treatments != "ordinary"),
            name,
            lambda i: f"the row is marked {treatments[i]} too. Choose one.",
        )
        treatments[marked] = name
    return treatments.astype(np.str_)


def read_credit_steps(sheet: Sheet) -> FloatArray:
    """Each row's credit quality step; NaN is unrated.

    It comes from the agencies' columns, from one combined ``rating``, or from ``cqs``. Where a row
    has more than one of these they must agree.
    """
    steps = _steps_from(sheet, AGENCIES)
    rating, cqs = named(sheet, "rating"), named(sheet, "cqs")
    steps = _agreed(sheet, steps, _steps_from(sheet, (rating,)), rating)
    return _agreed(sheet, steps, sheet.numbers(cqs, np.nan, low=0, high=6, whole=True), cqs)


def _steps_from(sheet: Sheet, columns: tuple[str, ...]) -> FloatArray:
    rows = list(zip(*(_ratings(sheet, column) for column in columns), strict=True))
    steps = {row: credit_quality_step(*row) for row in set(rows)}
    return np.array([steps[row] for row in rows], dtype=np.float64)


def _ratings(sheet: Sheet, column: str) -> list[str]:
    ratings: list[str] = sheet.text(column, "").tolist()
    unknown = {rating for rating in set(ratings) if not is_rating(rating)}
    sheet.refuse(
        [rating in unknown for rating in ratings],
        column,
        lambda i: f'"{ratings[i][:40]}" {NOT_A_RATING}',
        alone=True,
    )
    return ["" if rating in unknown else rating for rating in ratings]


def _agreed(sheet: Sheet, known: FloatArray, given: FloatArray, column: str) -> FloatArray:
    sheet.refuse(
        np.abs(given - known) > 0,
        column,
        lambda i: (
            f"this is credit quality step {given[i]:g}, but the row's ratings give {known[i]:g}. "
            "Clear the step or the ratings."
        ),
    )
    return np.where(np.isnan(given), known, given)


def read_maturities(sheet: Sheet, valuation_date: datetime.date | None) -> FloatArray:
    """The ``maturity`` column in years from the valuation date, whether it holds years or dates."""
    column = named(sheet, "maturity")
    if not sheet.is_date(column):
        years = sheet.numbers(column)
        sheet.refuse(
            years > MAX_YEARS,
            column,
            lambda i: (
                f"{years[i]:g} is over {MAX_YEARS} years. If it is a calendar year or a "
                "spreadsheet's day number, write the whole date, as in 2031-03-15."
            ),
            alone=True,
        )
        years = np.minimum(years, MAX_YEARS)
    elif valuation_date is None:
        raise InputError(f'{sheet.name}: column "{column}" holds dates, so set valuation_date.')
    else:
        years = _years_until(sheet.dates(column), valuation_date)
        sheet.refuse(years > MAX_YEARS, column, f"this is over {MAX_YEARS} years away.")
    sheet.refuse(years <= 0, column, "the bond has matured. List what it paid as cash.")
    return years


def _years_until(days: NDArray[np.datetime64], today: datetime.date) -> FloatArray:
    """Whole coupon years, plus the share of the current one still to run.

    Days over 365.25 would put a bond valued on its coupon date just before that coupon.
    """
    start, months = np.datetime64(today, "D"), days.astype("datetime64[M]")

    def coupon_date(years_back: IntArray) -> NDArray[np.datetime64]:
        month = months - 12 * years_back
        same_day = month.astype("datetime64[D]") + (days - months)
        return np.asarray(np.minimum(same_day, (month + 1).astype("datetime64[D]") - 1))

    whole = (months - start.astype("datetime64[M]")).astype(np.int64) // 12
    whole -= coupon_date(whole) < start
    upcoming = coupon_date(whole)
    return np.asarray(whole + (upcoming - start) / (upcoming - coupon_date(whole + 1)))


def _spreads(sheet: Sheet, assets: Assets, curve: Curve) -> FloatArray:
    """Each bond's spread over the curve; 0 for other kinds."""
    bonds, spreads, risk_free = assets.of_kind("bond"), np.zeros(len(assets)), np.zeros(len(assets))
    spreads[bonds] = assets.bond_flows.z_spreads(curve, assets.values[bonds])
    risk_free[bonds] = assets.bond_flows.values(curve)
    # Near maturity a small gap in price is a large one in spread, so the bound widens.
    lowest = -0.1 / np.clip(assets.maturities, 0.1 / -LOWEST_SPREAD, 1)
    sheet.refuse(
        ~(spreads >= lowest),
        next(filter(None, (header(sheet, name) for name in (*_VALUES, *PRICE_COLUMNS))), "value"),
        lambda i: (
            f"no credible spread over the curve matches {assets.values[i]:,.2f}: without one the "
            f"bond is worth {risk_free[i]:,.2f}. Give the whole holding's value with accrued "
            "interest, in the same money as nominal."
        ),
    )
    return spreads
