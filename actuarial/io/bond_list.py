"""The bonds that the optimiser chooses among."""

import datetime

import attrs
import numpy as np

from actuarial.errors import Faults, InputError
from actuarial.io.assets import CREDIT_COLUMNS, read_credit_steps, read_ids, read_maturities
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
from actuarial.limits import MAX_YEARS
from actuarial.model.assets import TextArray, name_key
from actuarial.model.bonds import BondFlows
from actuarial.model.curve import Curve
from actuarial.sheets import Sheet, Source, read_sheet
from actuarial.values import BoolArray, FloatArray, IntArray

_COLUMNS = (
    *("id", "issuer", *PRICE_COLUMNS, "yield", "duration", "coupon", "maturity", "government"),
    *("weight", "min_weight", "max_weight", *CREDIT_COLUMNS),
)


@attrs.frozen(kw_only=True, eq=False)
class Terms:
    """What capital charges need. Prices are per 100 of nominal, with accrued interest."""

    coupons: FloatArray
    maturities: FloatArray
    prices: FloatArray

    def flows(self, year: int = 0) -> BondFlows:
        """What is still to come then."""
        return BondFlows.of(nominal=100, coupon=self.coupons, maturity=self.maturities - year)


@attrs.frozen(kw_only=True, eq=False)
class Bonds:
    """The bonds that an optimiser may choose from. Each array has one value for each bond.

    `least` and `most` are a bond's own limits on its weight, or NaN where it has none. `names`
    numbers the issuers. `terms` is None if the file has no coupons and maturities, and `weights` is
    None if it has no weights.
    """

    ids: TextArray
    issuers: TextArray
    names: IntArray
    yields: FloatArray
    durations: FloatArray
    cqs: FloatArray
    government: BoolArray
    least: FloatArray
    most: FloatArray
    weights: FloatArray | None
    terms: Terms | None
    warnings: tuple[str, ...]


def read_bonds(source: Source, valuation_date: datetime.date | None) -> Bonds:
    """Read a list of bonds to choose from.

    A yield or a duration in the file is used as given. A blank one is worked out from the bond's
    cash flows.
    """
    sheet, faults, read = read_sheet(source, expect=_COLUMNS), Faults(), {}
    if not len(sheet):
        raise InputError(f"{sheet.name} has no bonds.")
    ranges = {"duration": (0, MAX_YEARS), "min_weight": (0, 1), "max_weight": (0, 1)}
    for name, span in ranges.items():
        with faults.gather():
            read[name] = sheet.numbers(name, np.nan, *span)
    with faults.gather():
        yields = read_rates(sheet, "yield", np.nan, -0.1, 0.5)
    with faults.gather():
        ids = read_ids(sheet)
    with faults.gather():
        cqs, government = read_credit_steps(sheet), sheet.flags("government")
    with faults.gather():
        weights = sheet.numbers("weight", 0.0, 0, 1) if sheet.filled("weight").any() else None
        if weights is not None and abs(weights.sum() - 1) > 1e-3:
            raise InputError(f"{sheet.name}: the weights add up to {weights.sum():.6g}, not 1.")
    faults.raise_any()

    durations, terms, warnings = read["duration"], None, []
    has_coupons = header(sheet, "coupon") or header(sheet, "coupon_percent")
    if np.isnan(yields + durations).any() or (has_coupons and header(sheet, "maturity")):
        terms, unsure = _terms(sheet, yields, valuation_date)
        warnings += [row_warning(sheet, unsure, UNSURE_PRICE)] if unsure.any() else []
        implied = terms.flows().yields(terms.prices)
        sheet.refuse(
            np.isnan(implied), "price", "no yield matches this price. Give it per 100 of nominal."
        )
        yields = np.where(np.isnan(yields), implied, yields)
        durations = np.where(
            np.isnan(durations), terms.flows().modified_durations(implied), durations
        )
    issuers = sheet.text(named(sheet, "issuer"), "")
    keys = [name_key(name) or f"\0{label}" for name, label in zip(issuers, ids, strict=True)]
    warnings += sheet.finish()
    if terms is not None and (long := np.count_nonzero(durations > terms.maturities * 1.05)):
        warnings.append(
            f"{sheet.name}: {long} of {len(sheet)} durations are longer than the time to maturity. "
            "They are matched as given; clear the column to have them worked out."
        )
    return Bonds(
        ids=ids,
        issuers=issuers,
        names=np.unique(keys, return_inverse=True)[1],
        yields=yields,
        durations=durations,
        cqs=cqs,
        government=government,
        least=read["min_weight"],
        most=read["max_weight"],
        weights=weights,
        terms=terms,
        warnings=tuple(warnings),
    )


def _terms(
    sheet: Sheet, yields: FloatArray, today: datetime.date | None
) -> tuple[Terms, BoolArray]:
    """Also the rows whose yield will come from a price that may be clean."""
    priced = np.any([sheet.filled(named(sheet, name)) for name in PRICE_COLUMNS], axis=0)
    sheet.refuse(
        ~priced & np.isnan(yields), "yield", "is blank, and so is the price. Give one of them."
    )
    coupons, maturities = read_rates(sheet, "coupon", None, 0, 0.3), read_maturities(sheet, today)
    prices, unsure = read_prices(sheet, accrued_per_100(coupons, maturities))
    terms = Terms(coupons=coupons, maturities=maturities, prices=prices)
    at_yield = terms.flows().values(Curve.flat(0.0), np.nan_to_num(yields))
    return attrs.evolve(terms, prices=np.where(priced, prices, at_yield)), unsure & np.isnan(yields)
