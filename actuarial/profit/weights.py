"""The best weights that add up to 1, keep within their limits and match a duration."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np
from scipy import optimize
from threadpoolctl import threadpool_limits

from actuarial import FloatArray, InputError

_SLACK = 1e-9
_NUDGE = 1e-7  # of a weight, to find slopes
_STARTS = 6  # random ones, beside those given


@attrs.frozen(kw_only=True, eq=False)
class Constraints:
    """By bond. Making one raises `InputError` if no weights can meet it."""

    least: FloatArray
    most: FloatArray
    durations: FloatArray
    duration: float

    def __attrs_post_init__(self) -> None:
        count = len(self.least)
        if self.least.sum() > 1 + _SLACK:
            raise InputError(
                f"min_weight cannot be met: the least weights add up to {self.least.sum():.6g}. "
                f"With {count} bonds it can be from 0 to {1 / count:.6g}."
            )
        if self.most.sum() < 1 - _SLACK:
            raise InputError(
                f"max_weight cannot be met: the greatest weights add up to {self.most.sum():.6g}. "
                f"With {count} bonds it can be from {1 / count:.6g} to 1."
            )
        if (crossed := np.flatnonzero(self.least > self.most)).size:
            low, high = self.least[crossed[0]], self.most[crossed[0]]
            raise InputError(
                f"min_weight cannot be met: for bond {crossed[0] + 1} it is {low:g}, and its "
                f"max_weight allows from 0 to {high:g}."
            )
        shortest, longest = (self._extreme(sign) @ self.durations for sign in (1, -1))
        if not shortest - _SLACK <= self.duration <= longest + _SLACK:
            raise InputError(
                f"a duration of {self.duration:.6g} cannot be met: within the weight limits it can "
                f"be from {shortest:.6g} to {longest:.6g}."
            )

    def _extreme(self, sign: int) -> FloatArray:
        """What the least weights leave over goes to the shortest bonds, or the longest."""
        order, weights = np.argsort(sign * self.durations), self.least.copy()
        given = np.minimum((self.most - self.least)[order].cumsum(), 1 - self.least.sum())
        weights[order] += np.diff(given, prepend=0)
        return weights

    @property
    def _equations(self) -> tuple[FloatArray, FloatArray]:
        return np.array([np.ones(len(self.least)), self.durations]), np.array([1, self.duration])

    def met_by(self, weights: FloatArray) -> bool:
        rows, totals = self._equations
        inside = (weights >= self.least).all() and (weights <= self.most).all()
        return bool(inside and np.abs(rows @ weights - totals).max() <= 10 * _SLACK)

    def best_linear(self, scores: FloatArray) -> FloatArray:
        """The weights with the highest weighted score."""
        rows, totals = self._equations
        solution = optimize.linprog(
            -scores,
            A_eq=rows,
            b_eq=totals,
            bounds=list(zip(self.least.tolist(), self.most.tolist(), strict=True)),
            options={"dual_feasibility_tolerance": 1e-10},
        )
        if solution.x is None or not solution.success:
            raise InputError(f"no weights were found: {solution.message}")
        return np.asarray(np.clip(solution.x, self.least, self.most))

    def best(
        self, values: Callable[[FloatArray], FloatArray], starts: Sequence[FloatArray]
    ) -> FloatArray:
        """The best of several climbs. `values` takes one row for each choice of weights.

        The first of `starts` must meet the constraints. There is no proof of a global optimum:
        an issuer's credit step and the direction of the interest shock both jump.
        """
        count, (rows, totals) = len(self.least), self._equations
        random = np.random.default_rng(0)
        corners = [self.best_linear(random.normal(size=count)) for _ in range(3 * _STARTS)]
        starts = [*starts, *np.reshape(corners, (_STARTS, 3, count)).mean(axis=1)]
        scale = float(np.ptp(values(np.array([*starts, *corners])))) or 1.0
        nudges = np.vstack([np.zeros(count), _NUDGE * np.eye(count)])
        seen = [weights for weights in starts[1:] if self.met_by(weights)]
        best = max([starts[0], *seen], key=lambda weights: values(weights[None])[0])
        record = values(best[None])[0]

        def loss(weights: FloatArray) -> float:
            nonlocal best, record
            weights = np.clip(weights, self.least, self.most)
            value = values(weights[None])[0]
            if value > record and self.met_by(weights):
                best, record = weights, value
            return float(-value / scale)

        def slopes(weights: FloatArray) -> FloatArray:
            around = values(np.clip(weights, self.least, self.most) + nudges)
            return np.asarray((around[0] - around[1:]) / (_NUDGE * scale))

        def climb(start: FloatArray) -> None:
            optimize.minimize(
                loss,
                np.clip(start, self.least, self.most),
                jac=slopes,
                method="SLSQP",
                bounds=optimize.Bounds(self.least, self.most),
                constraints=optimize.LinearConstraint(rows, totals, totals),
                options={"maxiter": 100, "ftol": 1e-10},
            )

        # On matrices this small, threads cost much time and change the last digits.
        with threadpool_limits(1):
            for start in starts:
                climb(start)
            climb(best)  # afresh, since a kink can end a climb early
        return best
