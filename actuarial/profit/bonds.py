"""The bonds that the optimiser chooses among."""

import datetime

import attrs
import numpy as np
import pandas as pd

from actuarial.errors import Faults, InputError
from actuarial.io.assets import CREDIT_COLUMNS, read_credit_steps, read_maturities
from actuarial.limits import MAX_YEARS
from actuarial.model.assets import TextArray, name_key
from actuarial.model.bonds import BondFlows
from actuarial.model.curve import Curve
from actuarial.sheets import Sheet, Source, read_sheet
from actuarial.values import BoolArray, FloatArray, IntArray

_COLUMNS = (
    *("id", "issuer", "price", "yield", "duration", "coupon", "maturity", "government"),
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
    """One entry a bond. `least` and `most` are its own weight limits, NaN where it has none.

    `names` numbers the issuers. `terms` is None if the file has no coupons and maturities, and
    `weights` if it has none.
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
    """A yield or a duration is used as given. A blank one comes from the bond's cash flows."""
    sheet, faults, read = read_sheet(source, expect=_COLUMNS), Faults(), {}
    if not len(sheet):
        raise InputError(f"{sheet.name} has no bonds.")
    ranges = {"yield": (-0.1, 0.5), "duration": (0, MAX_YEARS), "price": (2, 1000)}
    for name, span in (ranges | dict.fromkeys(("min_weight", "max_weight"), (0, 1))).items():
        with faults.gather():
            read[name] = sheet.numbers(name, np.nan, *span)
    with faults.gather():
        ids = sheet.text("id")
        sheet.refuse(pd.Index(ids).duplicated(), "id", "an earlier row has this id.")
    with faults.gather():
        cqs, government = read_credit_steps(sheet), sheet.flags("government")
    with faults.gather():
        weights = sheet.numbers("weight", 0.0, 0, 1) if sheet.filled("weight").any() else None
        if weights is not None and abs(weights.sum() - 1) > 1e-3:
            raise InputError(f"{sheet.name}: the weights add up to {weights.sum():.6g}, not 1.")
    faults.raise_any()

    yields, durations, terms = read["yield"], read["duration"], None
    if np.isnan(yields + durations).any() or ("coupon" in sheet and "maturity" in sheet):
        terms = _terms(sheet, read["price"], yields, valuation_date)
        own = terms.flows().yields(terms.prices)
        sheet.refuse(np.isnan(own), "price", "no yield matches it. Give it per 100 of nominal.")
        yields = np.where(np.isnan(yields), own, yields)
        durations = np.where(np.isnan(durations), terms.flows().modified_durations(own), durations)
    issuers = sheet.text("issuer", "")
    keys = [name_key(name) or f"\0{label}" for name, label in zip(issuers, ids, strict=True)]
    warnings = [*sheet.warnings, *sheet.unused_warnings()]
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
    sheet: Sheet, prices: FloatArray, yields: FloatArray, today: datetime.date | None
) -> Terms:
    sheet.refuse(np.isnan(prices) & np.isnan(yields), "yield", "is blank, and so is the price.")
    coupons, maturities = sheet.numbers("coupon", low=0, high=0.3), read_maturities(sheet, today)
    terms = Terms(coupons=coupons, maturities=maturities, prices=prices)
    at_yield = terms.flows().values(Curve.flat(0.0), np.nan_to_num(yields))
    return attrs.evolve(terms, prices=np.where(np.isnan(prices), at_yield, prices))
