"""What the asset file and the optimiser's bond file share: usual headers, coupons and prices."""

import numpy as np

from actuarial.errors import InputError
from actuarial.model.bonds import accrued_share
from actuarial.sheets import Sheet
from actuarial.sheets.names import key
from actuarial.values import BoolArray, FloatArray

# The headers that custodians and data vendors use for our columns, the likeliest first.
_HEADERS = {
    "id": ("asset_id", "security_id", "isin", "cusip"),
    "kind": ("asset_class", "asset_type", "type"),
    "issuer": ("issuer_group", "issuer_name"),
    "value": ("market_value", "fair_value"),
    "dirty_value": ("dirty_market_value",),
    "clean_value": ("clean_market_value",),
    "accrued_interest": ("accrued",),
    "nominal": ("nominal_value", "nominal_amount", "face_value", "par_value", "par_amount", "par"),
    "maturity": ("maturity_date", "years_to_maturity"),
    "coupon": ("coupon_rate",),
    "coupon_percent": ("coupon_rate_percent", "coupon_pct"),
    "yield": ("yield_to_maturity", "ytm"),
    "yield_percent": ("yield_to_maturity_percent", "ytm_percent", "yield_pct"),
    "price": ("price_per_100", "price_percent", "market_price"),
    "clean_price": ("price_clean", "clean_price_percent"),
    "dirty_price": ("price_dirty", "dirty_price_percent"),
    "cqs": ("credit_quality_step",),
    "rating": ("credit_rating",),
}
PRICE_COLUMNS = ("price", "clean_price", "dirty_price")
UNSURE_PRICE = (
    "the price is taken to include accrued interest. If it does not, as quoted prices seldom do, "
    "change its header to clean_price; if it does, to dirty_price"
)
_PRICES = (2, 1000)  # per 100 of nominal
_LEAST_PERCENT = 0.2  # a column in per cent that never passes this is likely to be in decimals


def header(sheet: Sheet, column: str) -> str | None:
    """What the sheet calls one of our columns; None if it has no such column."""
    present = {key(name) for name in sheet.columns}
    return next(
        (name for name in (column, *_HEADERS.get(column, ())) if key(name) in present), None
    )


def named(sheet: Sheet, column: str) -> str:
    """The header to read a column by. An absent column keeps our name, for messages."""
    return header(sheet, column) or column


def read_rates(
    sheet: Sheet, column: str, default: float | None, low: float, high: float
) -> FloatArray:
    """Decimals, from `column` or from the same column headed as per cent, such as "Coupon (%)"."""
    percent = header(sheet, f"{column}_percent")
    if percent is None or header(sheet, column):
        name = named(sheet, column)
        rates = sheet.numbers(name, default, low=low)
        sheet.refuse(
            rates > high,
            name,
            lambda i: (
                f"{rates[i]:g} is over {high:g}. Rates are decimals: {rates[i]:g}% is "
                f"{rates[i] / 100:g}. If the whole column is in per cent, change its header to "
                f"{column}_percent."
            ),
        )
        return np.minimum(rates, high)
    bare = ~_has_percent_sign(sheet, percent)
    given = sheet.numbers(percent, default, low=100 * low, high=100 * high)
    if 0 < np.nanmax(np.abs(given[bare]), initial=0) <= _LEAST_PERCENT:
        raise InputError(
            f'{sheet.name}: column "{percent}" is headed as per cent, but its numbers are small '
            f"enough to be decimals. If they are, change its header to {column}. If not, write "
            "each with its sign, as in 0.125%."
        )
    return np.where(bare, given / 100, given)


def _has_percent_sign(sheet: Sheet, column: str) -> BoolArray:
    """Such a cell is read as a decimal already."""
    return np.array(["%" in cell for cell in sheet.text(column, "")], dtype=bool)


def read_prices(
    sheet: Sheet, accrued: FloatArray, *, clean: BoolArray | bool = False
) -> tuple[FloatArray, BoolArray]:
    """Prices with `accrued` interest, both per 100 of nominal; NaN where a row gives none.

    A column called just price is dirty, unless `clean`. The rows where that matters come second.
    """
    plain, quoted, dirty = (_per_100(sheet, column) for column in PRICE_COLUMNS)
    said = np.where(np.isnan(dirty), quoted + accrued, dirty)
    unsure = np.isnan(said) & ~np.isnan(plain) & (accrued > 0) & np.logical_not(clean)
    return np.where(np.isnan(said), plain + accrued * clean, said), unsure


def _per_100(sheet: Sheet, column: str) -> FloatArray:
    name = named(sheet, column)
    prices = sheet.numbers(name, np.nan) * np.where(_has_percent_sign(sheet, name), 100, 1)
    sheet.refuse(
        (prices < _PRICES[0]) | (prices > _PRICES[1]),
        name,
        lambda i: (
            f"{prices[i]:g} must be between {_PRICES[0]} and {_PRICES[1]:,}. A price is per 100 "
            "of nominal, such as 98.5."
        ),
    )
    return np.clip(prices, *_PRICES)


def accrued_per_100(coupons: FloatArray, maturities: FloatArray) -> FloatArray:
    return 100 * coupons * accrued_share(maturities)


def row_warning(sheet: Sheet, rows: BoolArray, text: str) -> str:
    more = f" and {rows.sum() - 1:,} more" if rows.sum() > 1 else ""
    return f"{sheet.where(int(rows.argmax()))}{more}: {text}."
