"""The defaults that some policies took, where the file and the run left a value out."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from actuarial.model.fields import is_key
from actuarial.model.policies import Policies
from actuarial.model.portfolio import Expenses, Portfolio
from actuarial.model.product import Product
from actuarial.values import BoolArray

PAID_UP = "no premium, so paid up"
_ASSUMED = {
    "count": "one policy a row",
    "duration": "no duration, so new business",
    "term": "no term, so whole life",
    "premium": PAID_UP,
    "premium_term": "premiums are paid to the end of the policy",
    "premium_frequency": "premiums are paid monthly",
    "payment_frequency": "payments are monthly",
    "timing": "payments are in arrears",
    "deferral": "payments have started",
    "growth": "the amount stays level",
    "reversion": "nothing is paid to a second life",
    "boundary": "no contract boundary",
}


@attrs.frozen(kw_only=True)
class Default:
    """What was `assumed` for a number of `rows` that have nothing in `column`.

    Attributes
    ----------
    first : str
        The place of the first of them.
    in_file : bool
        Whether the file has the column, so that these are blank cells.
    """

    column: str
    assumed: str
    rows: int
    first: str
    in_file: bool


def defaults_taken(
    portfolio: Portfolio, policies: Policies, prepared: Product, can_lapse: bool
) -> Iterator[Default]:
    """Those that move money. A value that the run file gives is no default."""
    sheet = policies.sheet
    for column, assumed, rows in _blanks(portfolio, policies, prepared, can_lapse):
        if rows.any():
            first = int(rows.argmax())
            yield Default(
                column=column,
                assumed=assumed,
                rows=int(np.count_nonzero(rows)),
                first=sheet.where(first) + sheet._whose(first),
                in_file=sheet._was_read(column),
            )


def _blanks(
    portfolio: Portfolio, policies: Policies, prepared: Product, can_lapse: bool
) -> Iterator[tuple[str, str, BoolArray]]:
    sheet, product = policies.sheet, portfolio.product
    dated = sheet.filled("duration") | sheet.filled("duration_months") | sheet.filled("issue_date")
    yield "count", _ASSUMED["count"], ~sheet.filled("count")
    yield "duration", _ASSUMED["duration"], ~dated
    yield "term", _ASSUMED["term"], np.isinf(policies.term)
    yearly = policies.steps_per_year == 1 or product.pooled_in() is not None
    fields: tuple[Any, ...] = attrs.fields(type(product))  # type: ignore[arg-type]
    for field in filter(is_key, fields):
        name, given = field.name, getattr(product, field.name)
        is_column = "type" in field.metadata or name == "timing"
        if not is_column or not isinstance(given, int | float | str | None):
            continue
        if given != field.default or (name.endswith("_frequency") and yearly):
            continue
        blank = ~sheet.filled(name)
        if matters_if := field.metadata.get("matters_if"):
            blank &= np.asarray(matters_if(prepared), dtype=bool)
        if name == "premium":
            pays = np.asarray(getattr(prepared, name) != 0)
            yield name, "the premium is worked out from the pricing basis", blank & pays
            blank &= ~pays
        yield name, _ASSUMED.get(name) or _in_words(name, given), blank
    every = np.ones(len(sheet), dtype=bool)
    if portfolio.expenses == Expenses():
        yield "expenses", "no expenses", every
    if can_lapse and isinstance(portfolio.lapse, int | float) and portfolio.lapse == 0:
        yield "lapse", "no lapses", every


def _in_words(name: str, value: Any) -> str:
    words = name.replace("_", " ")
    return f"{words} of {value}" if value else f"no {words}"
