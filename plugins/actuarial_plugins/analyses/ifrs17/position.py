"""The groups of contracts at one date: their terms, their balances and their estimates."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import pandas as pd

from actuarial import BoolArray, Curve, FloatArray, IntArray, Office
from actuarial_plugins.analyses.ifrs17.estimates import Discount, Estimates

if TYPE_CHECKING:
    from actuarial_plugins.analyses.ifrs17.settings import IFRS17

MODELS = ("general", "variable_fee", "reinsurance")
BALANCES = (
    *("present_value", "risk_adjustment", "csm", "loss_component", "liability"),
    *("accumulated_oci", "unamortised_acquisition"),
)
NOW = np.zeros(1, dtype=np.int64)
_DAYS_A_MONTH = 365.25 / 12


def months_between(earlier: str, later: str) -> int:
    """To the nearest month."""
    return round((pd.Timestamp(later) - pd.Timestamp(earlier)).days / _DAYS_A_MONTH)


@attrs.frozen(kw_only=True)
class Choices:
    """The run's step, and its accounting choices."""

    steps_per_year: int
    oci: bool
    discount_units: bool
    split_risk_adjustment: bool

    @classmethod
    def of(cls, settings: IFRS17, office: Office) -> Choices:
        return cls(
            steps_per_year=office.grid.steps_per_year,
            oci=bool(settings.oci),
            discount_units=bool(settings.discount_units),
            split_risk_adjustment=bool(settings.split_risk_adjustment),
        )


@attrs.frozen
class Cover:
    """The group `held` recovers `share` of the claims of the group `issued`."""

    held: str
    issued: str
    share: float


@attrs.frozen
class LockedCurve:
    curve: Curve
    steps_ago: int


@attrs.frozen(kw_only=True, eq=False)
class Position:
    """Everything that the next period opens with.

    Attributes
    ----------
    groups : DataFrame
        By name: the `BALANCES`, the ``model``, whether the group is ``new`` on this date, any
        ``accretion_rate``, and either a flat ``locked_rate`` or the date that it was ``locked_on``.
    locked : mapping
        The curve of each of those dates.
    """

    date: str
    curve: Curve
    choices: Choices
    groups: pd.DataFrame
    estimates: Estimates
    locked: Mapping[str, LockedCurve]
    covers: tuple[Cover, ...]

    def __getitem__(self, column: str) -> Any:
        return self.groups[column].to_numpy()

    @cached_property
    def held(self) -> BoolArray:
        return np.asarray(self["model"] == "reinsurance")

    @cached_property
    def variable_fee(self) -> BoolArray:
        return np.asarray(self["model"] == "variable_fee")

    @cached_property
    def cover_rows(self) -> tuple[IntArray, IntArray, FloatArray]:
        """For each cover, the positions of its two groups, and its share."""
        find = self.groups.index.get_indexer
        return (
            find(pd.Index([cover.held for cover in self.covers])),
            find(pd.Index([cover.issued for cover in self.covers])),
            np.array([cover.share for cover in self.covers]),
        )

    def with_recoveries(self, losses: FloatArray) -> FloatArray:
        """In place of a held group's own amount, minus its shares of the groups that it covers."""
        held, issued, share = self.cover_rows
        recovered = np.bincount(held, -share * losses[issued], minlength=len(losses))
        return np.where(self.held, recovered, losses)

    def discount(self, steps: FloatArray) -> FloatArray:
        """On the curve of this date."""
        return self.curve.discount(steps / self.choices.steps_per_year)[None]

    def locked_discount(self, otherwise: Discount) -> Discount:
        """On each group's locked curve. The variable fee approach takes `otherwise`."""
        per_year, dates = self.choices.steps_per_year, self["locked_on"]
        rates = np.nan_to_num(self["locked_rate"])
        rows = {date: dates == date for date in self.locked}

        def discount(steps: FloatArray) -> FloatArray:
            factors = np.exp(np.log1p(rates)[:, None] * (-steps / per_year))
            for date, locked in self.locked.items():
                factors[rows[date]] = locked.curve.discount((steps + locked.steps_ago) / per_year)
            factors[self.variable_fee] = otherwise(steps)
            return np.asarray(factors)

        return discount

    def take(self, chosen: BoolArray) -> Position:
        groups = self.groups[chosen]
        names, dates = set(groups.index), set(groups["locked_on"])
        return attrs.evolve(
            self,
            groups=groups,
            estimates=self.estimates.take(chosen),
            locked={date: curve for date, curve in self.locked.items() if date in dates},
            covers=tuple(cover for cover in self.covers if {cover.held, cover.issued} <= names),
        )

    def join(self, other: Position) -> Position:
        """With the groups of `other`, which is at the same date."""
        if other.groups.empty or self.groups.empty:
            return other if self.groups.empty else self
        return attrs.evolve(
            self,
            groups=pd.concat([self.groups, other.groups]),
            estimates=self.estimates.join(other.estimates),
            locked={**self.locked, **other.locked},
            covers=self.covers + other.covers,
        )


def recognise(
    date: str,
    curve: Curve,
    choices: Choices,
    groups: pd.DataFrame,
    estimates: Estimates,
    covers: tuple[Cover, ...],
) -> Position:
    """Groups on their first date (paragraphs 38, 47, 65 and 66A).

    `groups` has the ``model``, whether each is ``new``, and the columns of a file of balances.
    A group that was already in force keeps those. A new one locks `curve`.
    """
    new = groups["new"].to_numpy(bool)
    locks = new & (groups["model"] != "variable_fee").to_numpy()
    groups = groups.assign(
        locked_on=np.where(locks, date, ""), locked_rate=groups["locked_rate"].mask(new)
    )
    position = Position(
        date=date,
        curve=curve,
        choices=choices,
        groups=groups,
        estimates=estimates,
        locked={date: LockedCurve(curve, 0)} if locks.any() else {},
        covers=covers,
    )
    value = estimates.values(NOW, position.discount).present_value[0]
    locked = estimates.values(NOW, position.locked_discount(position.discount)).present_value[0]
    risk_adjustment = estimates.balance("risk_adjustment", NOW)[0]
    fulfilment = value + risk_adjustment
    loss = np.where(new, np.maximum(fulfilment, 0), position["loss_component"])
    loss = position.with_recoveries(loss)
    csm = np.where(new, loss - fulfilment, position["csm"])
    groups = groups.assign(
        present_value=value,
        risk_adjustment=risk_adjustment,
        csm=csm,
        loss_component=loss,
        liability=fulfilment + csm,
        accumulated_oci=value - locked if choices.oci else 0.0,
        unamortised_acquisition=np.where(new, 0.0, position["unamortised_acquisition"]),
    )
    return attrs.evolve(position, groups=groups)
