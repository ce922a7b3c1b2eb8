"""The insurer's own assets. Unit funds belong to the policies, and are not among them."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarial.errors import InputError
from actuarial.model.bonds import JUST_PAID, BondFlows
from actuarial.model.curve import Curve
from actuarial.values import BoolArray, FloatArray, frozen_array

TextArray: TypeAlias = NDArray[np.str_]

CASH_ACCOUNT = "cash account"
EQUITY_KINDS = ("equity", "equity_type2", "infrastructure", "infrastructure_corporate")
KINDS = ("bond", *EQUITY_KINDS, "property", "cash")
# Each special treatment, which is also a yes-or-no column of the file, and the kinds it fits.
TREATMENTS = {
    "government": ("bond", "cash"),
    "other_government": ("bond",),
    "covered": ("bond",),
    "strategic": EQUITY_KINDS,
    "long_term": EQUITY_KINDS,
    "unrated_bank": ("bond", "cash"),
}


def name_key(name: str) -> str:
    """Spellings that differ only in case and spacing are one name."""
    return " ".join(name.casefold().split())


def _frozen_text(values: ArrayLike) -> TextArray:
    array = np.array(values, dtype=np.str_)
    array.flags.writeable = False
    return array


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Assets:
    """A list of holdings, such as bonds, equity and cash. Each array has one value a holding.

    `read_assets` builds the list from a file and checks it. ``Assets()`` is an empty list.

    Attributes
    ----------
    values : array
        Market values with accrued interest, in the local `currency`.
    names : array
        The issuer's group, or the building. Concentration and default risk add up the holdings that
        share a name.
    treatments : array
        ``"ordinary"``, or one of `TREATMENTS`.
    cqs : array
        Credit quality steps, from 0 to 6. An unrated holding has NaN.
    nominals, coupons, maturities : array
        The terms of each bond, with its maturity in years from today. Other kinds have 0.
    book_values : array
        The book values of a pooled fund's holdings, with accrued interest. Cash has 0, and so does
        any holding outside a pooled fund.
    """

    ids: TextArray = attrs.field(default=(), converter=_frozen_text)
    kinds: TextArray = attrs.field(default=(), converter=_frozen_text)
    names: TextArray = attrs.field(default=(), converter=_frozen_text)
    currencies: TextArray = attrs.field(default=(), converter=_frozen_text)
    treatments: TextArray = attrs.field(default=(), converter=_frozen_text)
    values: FloatArray = attrs.field(default=(), converter=frozen_array)
    cqs: FloatArray = attrs.field(default=(), converter=frozen_array)
    nominals: FloatArray = attrs.field(default=(), converter=frozen_array)
    coupons: FloatArray = attrs.field(default=(), converter=frozen_array)
    maturities: FloatArray = attrs.field(default=(), converter=frozen_array)
    book_values: FloatArray = attrs.field(
        default=attrs.Factory(lambda self: np.zeros(len(self.ids)), takes_self=True),
        converter=frozen_array,
    )
    currency: str = "EUR"
    warnings: tuple[str, ...] = ()

    def __attrs_post_init__(self) -> None:
        for name, column in self._columns().items():
            if column.shape != (len(self),):
                raise InputError(f"{name} needs one entry for each of the {len(self)} assets.")

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<Assets: {len(self):,} worth {self.total:,.0f} {self.currency}>"

    @property
    def total(self) -> float:
        """The market value of all the holdings, in the local currency."""
        return float(self.values.sum())

    @property
    def without_issuer(self) -> BoolArray:
        """Whether each holding was given no issuer, so that its name is made from its id."""
        return np.asarray(self.names == np.char.add("id ", self.ids))

    def of_kind(self, *kinds: str) -> BoolArray:
        """Return, for each holding, whether it is of one of `kinds`, such as ``"bond"``."""
        return np.isin(self.kinds, kinds)

    def take(self, rows: ArrayLike) -> "Assets":
        """Return only the holdings that `rows` picks."""
        return attrs.evolve(self, **{name: x[rows] for name, x in self._columns().items()})

    def joined(self, *others: "Assets") -> "Assets":
        """Return these holdings followed by the others.

        A name that is spelt in several ways becomes one name.
        """
        parts = [one._columns() for one in (self, *others)]
        columns: dict[str, Any] = {k: np.concatenate([p[k] for p in parts]) for k in parts[0]}
        spellings: dict[str, str] = {}
        columns["names"] = [spellings.setdefault(name_key(x), x) for x in columns["names"]]
        return attrs.evolve(self, **columns)

    def by_kind(self) -> dict[str, float]:
        """Return the market value of each kind of asset, with 0 for a kind that is not held."""
        return {kind: float(self.values[self.of_kind(kind)].sum()) for kind in KINDS}

    @cached_property
    def bond_flows(self) -> BondFlows:
        """The bonds' cash flows, in the order of ``of_kind("bond")``."""
        bonds = self.of_kind("bond")
        return BondFlows.of(
            nominal=self.nominals[bonds],
            coupon=self.coupons[bonds],
            maturity=self.maturities[bonds],
        )

    def bond_durations(self) -> FloatArray:
        """The bonds' modified durations, each at its own yield."""
        yields = self.bond_flows.yields(self.values[self.of_kind("bond")])
        return self.bond_flows.modified_durations(self._matched(yields))

    def revalued(self, base_curve: Curve, new_curve: Curve) -> "Assets":
        """Return the assets valued on `new_curve`. Each bond keeps its spread over `base_curve`."""
        return attrs.evolve(self, values=self._values_on(new_curve, self._spreads(base_curve)))

    def widened(self, curve: Curve, spread: float) -> "Assets":
        """Return the assets after `spread` is added to each bond's spread over `curve`.

        `spread` is a yearly decimal, such as 0.01. Government bonds do not move.
        """
        values = self._values_on(curve, self._spreads(curve) + spread)
        exempt = self.treatments == "government"
        return attrs.evolve(self, values=np.where(exempt, self.values, values))

    def fallen(self, falls: Mapping[str, float]) -> "Assets":
        """Return the assets after each kind in `falls` has lost that share of its value.

        For example, ``{"property": 0.25}`` takes a quarter off the value of each property.
        """
        left = np.ones(len(self))
        for kind, fall in falls.items():
            left[self.of_kind(kind)] = 1 - fall
        return attrs.evolve(self, values=self.values * left) if falls else self

    def devalued(self, falls: Mapping[str, float]) -> "Assets":
        """Return the assets after each currency in `falls` has lost that share of its value."""
        left = np.ones(len(self))
        for currency, fall in falls.items():
            left[self.currencies == currency] = 1 - fall
        if not falls:
            return self
        return attrs.evolve(self, values=self.values * left, nominals=self.nominals * left)

    def later(
        self, years: float, curve: Curve, growth: Callable[[str, Any], FloatArray]
    ) -> "Assets":
        """Return the assets `years` from now. What the bonds have paid is in the cash account.

        Bonds keep their spreads over the forward curve. ``growth(kind, start)`` is what 1 of any
        other kind grows to, from `start` to the end.
        """
        bonds, flows = self.of_kind("bond"), self.bond_flows
        older = attrs.evolve(self, maturities=np.where(bonds, self.maturities - years, 0))
        values = older._values_on(curve.later(years), self._spreads(curve))
        for kind in set(self.kinds.tolist()) - {"bond"}:
            values[self.of_kind(kind)] *= growth(kind, 0.0)
        paid = flows.amounts * (flows.times <= years + JUST_PAID)
        cash = float((paid * growth("cash", np.minimum(flows.times, years))).sum())
        held = ~bonds | (older.maturities > JUST_PAID)
        return attrs.evolve(older, values=values).take(held).with_cash(cash)

    def with_cash(self, amount: float) -> "Assets":
        """Return the assets with `amount` added to the cash account.

        That account bears no capital charge, and may be overdrawn.
        """
        if (account := self.is_cash_account).any():
            return attrs.evolve(self, values=self.values + account * amount)
        row = {"ids": CASH_ACCOUNT, "names": CASH_ACCOUNT, "kinds": "cash", "values": amount}
        row |= {"currencies": self.currency, "treatments": "government", "cqs": 0}
        columns: dict[str, Any] = {
            name: [*x, row.get(name, x.dtype.type())] for name, x in self._columns().items()
        }
        return attrs.evolve(self, **columns)

    @property
    def cash_account(self) -> float:
        """The balance of the account that `with_cash` adds to."""
        return float(self.values[self.is_cash_account].sum())

    def rebalanced(self) -> "Assets":
        """Return the assets with every holding scaled by one factor, to empty the cash account.

        The account keeps any overdraft that selling them all would not repay.
        """
        held = float(self.values[~self.is_cash_account].sum())
        if held <= 0:
            return self
        factor, overdraft = max(self.total, 0) / held, min(self.total, 0)
        values = np.where(self.is_cash_account, overdraft, self.values * factor)
        scaled = attrs.evolve(self, values=values, nominals=self.nominals * factor)
        return scaled.take(self.is_cash_account | (factor > 0))

    @property
    def is_cash_account(self) -> BoolArray:
        """Whether each entry is the cash account that `with_cash` adds to.

        Use this in place of the id, which a holding in the file may share.
        """
        named = (self.ids == CASH_ACCOUNT) & (self.names == CASH_ACCOUNT)
        return np.asarray(named & (self.treatments == "government"))

    def _columns(self) -> dict[str, Any]:
        fields = attrs.asdict(self, recurse=False)
        return {name: x for name, x in fields.items() if isinstance(x, np.ndarray)}

    def _spreads(self, curve: Curve) -> FloatArray:
        return self._matched(self.bond_flows.z_spreads(curve, self.values[self.of_kind("bond")]))

    def _values_on(self, curve: Curve, spreads: FloatArray) -> FloatArray:
        """Every holding's value, with the bonds priced at `spreads` over `curve`."""
        values = self.values.copy()
        values[self.of_kind("bond")] = self.bond_flows.values(curve, spreads)
        return values

    def _matched(self, rates: FloatArray) -> FloatArray:
        if (unmatched := self.ids[self.of_kind("bond")][np.isnan(rates)]).size:
            raise InputError(
                f'no spread over the curve matches the value of bond "{unmatched[0]}".'
            )
        return rates
