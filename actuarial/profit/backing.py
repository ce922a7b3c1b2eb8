"""What a choice of bonds does to profit and to capital.

Each year the opening fund is held in the chosen weights. The share of a bond that has matured is
cash, which bears no charge. The forward rates come true, and each bond keeps its spread.
"""

import attrs
import numpy as np

from actuarial import BondFlows, Bonds, Curve, FloatArray, InputError
from actuarial.profit.projection import DIRECTIONS, Projection
from actuarial.profit.signature import Signature
from actuarial.solvency import Rules, name_charges, scr_from_charges, shocked_curves, spread_shock


def liability_duration(projection: Projection, curve: Curve) -> float:
    """Modified, at the one rate that gives the liabilities their funding, or else their value."""
    ahead = projection.times > 0
    times, owed = projection.times[ahead], projection.liabilities[ahead]
    price = projection.funding or float(owed @ curve.discount(times))
    flows, duration = BondFlows(times[None], owed[None]), np.nan
    if price > 0:
        duration = flows.modified_durations(flows.yields(price))[0]
    if not duration > 0:
        raise InputError(
            "the liabilities have no duration to match, since premiums to come outweigh the "
            "outgo. Give duration."
        )
    return float(duration)


@attrs.frozen(kw_only=True, eq=False)
class Backing:
    """Arrays are by year and bond, for a weight of 1; those for interest first by direction.

    `owed` is the rise in the liabilities under each direction, by year.
    """

    signature: Signature
    bonds: Bonds
    rules: Rules
    held: FloatArray
    spread: FloatArray
    interest: FloatArray
    owed: FloatArray

    @classmethod
    def of(cls, signature: Signature, bonds: Bonds, rules: Rules) -> "Backing":
        projection, terms = signature.projection, bonds.terms
        assert terms is not None
        funds = np.maximum(
            projection.reserves[:-1]
            + projection.by_year(projection.net * (projection.times == projection.years)),
            0,
        )
        spreads = terms.flows().z_spreads(signature.curve, terms.prices)
        if np.isnan(spreads).any():
            raise InputError(f"no spread matches the price of {bonds.ids[np.isnan(spreads)][0]}.")
        held, spread = np.zeros((2, len(projection), len(bonds.ids)))
        interest, owed = np.zeros((2, *held.shape)), np.zeros((2, len(projection)))
        treatments = np.where(bonds.government, "government", "ordinary")
        for year in range(len(projection)):
            curve, flows = signature.curve.later(year), terms.flows(year)
            curve = attrs.evolve(curve, extrapolation=None) if year else curve
            prices = flows.values(curve, spreads)
            held[year] = funds[year] * (prices > 0)
            durations = np.nan_to_num(flows.modified_durations(flows.yields(prices)))
            spread[year] = spread_shock(bonds.cqs, durations, treatment=treatments, rules=rules)
            ahead = projection.times > year
            times, amounts = projection.times[ahead] - year, projection.liabilities[ahead]
            for way, shocked in enumerate(shocked_curves(curve, rules)):
                left = flows.values(shocked, spreads) / np.where(prices > 0, prices, 1)
                interest[way, year] = held[year] * (1 - left)
                owed[way, year] = amounts @ (shocked.discount(times) - curve.discount(times))
        return cls(
            signature=signature,
            bonds=bonds,
            rules=rules,
            held=held,
            spread=held * spread,
            interest=interest,
            owed=owed,
        )

    def charges(self, weights: FloatArray) -> dict[str, FloatArray]:
        """By choice of weights (the rows of `weights`) and year."""
        losses = weights @ self.interest.transpose(0, 2, 1) + self.owed[:, None]
        return dict(zip(DIRECTIONS, losses, strict=True)) | {
            "spread": weights @ self.spread.T,
            "concentration": self._concentration(weights[:, None] * self.held),
        }

    def _concentration(self, values: FloatArray) -> FloatArray:
        """`concentration_risk`, for many portfolios at once. Bonds are on the last axis."""
        bonds, rules = self.bonds, self.rules
        order = np.flatnonzero(~bonds.government)
        if not order.size:
            return np.zeros(values.shape[:-1])
        order = order[np.argsort(bonds.names[order], kind="stable")]
        starts = np.unique(bonds.names[order], return_index=True)[1]
        grades = np.nan_to_num(bonds.cqs, nan=rules.concentration_unrated_step)
        exposures, graded = (
            np.add.reduceat(amounts[..., order], starts, axis=-1)
            for amounts in (values, values * grades)
        )
        charges = name_charges(graded, exposures, values.sum(-1, keepdims=True), rules)
        return np.asarray(np.linalg.norm(charges, axis=-1))

    def scr(self, weights: FloatArray) -> FloatArray:
        others = dict(self.signature.projection.charges or {})
        others.pop("interest", None)
        return scr_from_charges(others | self.charges(weights), self.rules)

    def values(self, weights: FloatArray) -> FloatArray:
        """Profit after the cost of capital, for each row of `weights`."""
        return self.signature.value(weights @ self.bonds.yields[:, None], self.scr(weights))
