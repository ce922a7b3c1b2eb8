"""European payer swaptions with a yearly fixed leg, on a notional of 1 and a single curve."""

from typing import TYPE_CHECKING, Self

import attrs
import numpy as np
from scipy.special import ndtr

from actuarial import Curve, FloatArray, IntArray
from actuarial_plugins.scenarios.quadrature import hermite

if TYPE_CHECKING:
    from actuarial_plugins.scenarios.gaussian import Factors


@attrs.frozen(kw_only=True, eq=False)
class Swaptions:
    """Several swaptions at once.

    Attributes
    ----------
    flows : array
        By swaption and year after expiry: today's value of the fixed leg and the notional.
    start : array
        Today's value of the notional at expiry, which is what the floating leg is worth.
    """

    expiry: FloatArray
    flows: FloatArray
    start: FloatArray
    annuity: FloatArray
    moneyness: FloatArray  # the forward swap rate less the strike

    @classmethod
    def on(cls, curve: Curve, expiry: FloatArray, tenor: IntArray, strike: FloatArray) -> Self:
        """A strike that is NaN is at the money."""
        years = np.arange(1, tenor.max() + 1)
        discount = curve.discount(expiry[:, None] + years) * (years <= tenor[:, None])
        notional = discount * (years == tenor[:, None])
        start, annuity = curve.discount(expiry), discount.sum(axis=1)
        forward = (start - notional.sum(axis=1)) / annuity
        strike = np.where(np.isnan(strike), forward, strike)
        return cls(
            expiry=expiry,
            flows=strike[:, None] * discount + notional,
            start=start,
            annuity=annuity,
            moneyness=forward - strike,
        )

    def bachelier(self, volatility: FloatArray) -> FloatArray:
        """Prices from normal volatilities."""
        deviation = volatility * np.sqrt(self.expiry)
        d = self.moneyness / deviation
        density = np.exp(-(d**2) / 2) / np.sqrt(2 * np.pi)
        return np.asarray(self.annuity * deviation * (d * ndtr(d) + density))

    def prices(self, factors: "Factors") -> FloatArray:
        """Prices under one or two Gaussian factors.

        At expiry each bond is lognormal under the forward measure. Along the direction in which
        the swap's value moves the price is Jamshidian's formula. Across it, what remains is so
        smooth that a short quadrature is exact, even at a correlation of -1.
        """
        values, vectors = np.linalg.eigh(factors.spread(self.expiry))
        root = vectors * np.sqrt(np.maximum(values, 0))[:, None, :]
        risk = factors.exposure(np.arange(1, self.flows.shape[1] + 1)) @ root
        direction = np.einsum("sy,syf->sf", self.flows, risk)
        size = np.linalg.norm(direction, axis=1)
        if not size.all():  # no volatility
            return np.maximum(self.annuity * self.moneyness, 0)
        direction /= size[:, None]
        along = np.einsum("syf,sf->sy", risk, direction)[:, None]
        flows, weights = self.flows[:, None], np.ones(1)
        if len(factors.speeds) == 2:
            nodes, weights = hermite(12)
            across = (risk[..., 0] * direction[:, 1:] - risk[..., 1] * direction[:, :1])[:, None]
            flows = flows * np.exp(-across * (nodes[:, None] + across / 2))
        edge = self._exercise_point(flows, along)
        paid = (flows * ndtr(-edge[..., None] - along)).sum(axis=2)
        return np.asarray((self.start[:, None] * ndtr(-edge) - paid) @ weights)

    def _exercise_point(self, flows: FloatArray, along: FloatArray) -> FloatArray:
        """Where the fixed leg is worth the floating one, in standard deviations, by Newton.

        Flows received and paid are compared in logarithms, where the equation is nearly linear.
        A step that leaves the bracket is replaced by bisection.
        """
        edge: FloatArray = np.zeros(flows.shape[:2])
        low, high = edge - 40, edge + 40
        for _ in range(60):
            with np.errstate(all="ignore"):
                worth = flows * np.exp(-along * (edge[..., None] + along / 2))
                gains, costs = np.maximum(worth, 0), np.maximum(-worth, 0)
                gain, cost = gains.sum(axis=2), costs.sum(axis=2) + self.start[:, None]
                slope = (gains * along).sum(axis=2) / gain - (costs * along).sum(axis=2) / cost
                newton = edge + np.log(gain / cost) / slope
            low, high = np.where(gain > cost, edge, low), np.where(gain > cost, high, edge)
            inside = (low <= newton) & (newton <= high)
            before, edge = edge, np.where(inside, newton, (low + high) / 2)
            if np.abs(edge - before).max() < 1e-7:  # the price's error is the square of this
                break
        return edge
