"""The policies of a run, as a reserving method sees them."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from actuarial import FloatArray, Losses, Office, RateShock, Shock, Solvency
from actuarial.reserving.method import Reserve
from actuarial.reserving.net_premium import NetPremiums, net_premium_reserves

if TYPE_CHECKING:
    from actuarial.reserving.settings import Reserves

_RATES, _MORTALITY = 0.001, 0.01  # the steps of the central differences


@attrs.frozen(kw_only=True, eq=False)
class Business:
    """Every portfolio of a run, whatever its product, and the ways to value them.

    Values are before reinsurance, but for the risk margin and the distributions of the loss.

    Attributes
    ----------
    settings : Reserves
        The run's ``[reserves]``.
    office : Office
        The model office that this is a view of. It offers much more.
    """

    settings: "Reserves"
    office: Office

    @property
    def has_scenarios(self) -> bool:
        """Whether the business is valued on simulated market paths."""
        return self.office.scenarios is not None

    def best_estimate(self) -> float:
        """Return today's best estimate. With scenarios it is the mean over their paths."""
        return self.office.best_estimate()

    def central(self) -> "Business":
        """The same business without scenarios: every index earns the forward rates."""
        return attrs.evolve(self, office=self.office.central())

    def retained(self) -> "Business":
        """Return the same business after reinsurance.

        A method that uses it should say so, by returning ``Reserve(retained=True)``.
        """
        return attrs.evolve(self, office=self.office.retained())

    def stressed(self, *, rates: float = 0.0, mortality: float = 1.0) -> "Business":
        """Return the business with `rates` added to the curve and death rates times `mortality`.

        The premiums and the random numbers stay as they are. A pooled fund is projected again,
        with its bonds valued on the new curve.
        """
        deaths = Shock(rates={"death": RateShock(factor=mortality)} if mortality != 1 else {})
        office = self.office.stressed(rates=rates) if rates else self.office
        return attrs.evolve(self, office=office.stressed(deaths))

    def future_best_estimates(self) -> FloatArray:
        """Return the best estimate at years 0, 1, and so on, for the policies expected in force.

        The projection is on the central scenario.
        """
        each = [values.bel for values in self.office.future_values().values()]
        return np.append(np.sum(each, axis=0), 0.0)

    def future_risk_margins(self) -> FloatArray:
        """Return the Solvency II risk margin at years 0, 1, and so on.

        The forward rates are taken to come true.
        """
        margins, grid = Solvency.of(self.office).future_risk_margins(self.office), self.office.grid
        return np.pad(margins, (0, -(-grid.steps // grid.steps_per_year) + 1 - len(margins)))

    def net_premium_reserve(
        self, interest: float, *, floor: bool = False, premiums: NetPremiums | None = None
    ) -> Reserve:
        """Return the prospective net premium reserve at the yearly rate `interest`.

        It allows for no lapses or expenses, and the premiums are recomputed on that basis.
        `premiums` can change what the net premium is set on.
        """
        held = net_premium_reserves(self.office, interest, floor=floor, premiums=premiums)
        return Reserve(value=float(held.sold[0]), run_off=held.sold, warnings=held.warnings)

    def simulate(self) -> Losses:
        """Return the distribution of the loss after reinsurance, by simulating every life.

        The number of trials is `trials` in the settings.
        """
        return self.office.retained().simulate(int(self.settings.trials), int(self.settings.seed))

    def convolve(self, grid: float | None = None) -> Losses:
        """Return the distribution of the loss after reinsurance, worked out without sampling.

        It is on the central scenario, and its possible amounts are `grid` apart.
        """
        return self.office.retained().convolve(grid)

    def sensitivities(self, measure: Callable[["Business"], Any], base: Any) -> dict[str, Any]:
        """Return the interest duration and the mortality elasticity of a result.

        `measure` works out that result for a business, as a number or as nested numbers. `base` is
        its result for this business.
        """
        changes = [{"rates": -_RATES}, {"rates": _RATES}]
        changes += [{"mortality": 1 + _MORTALITY}, {"mortality": 1 - _MORTALITY}]
        return _slopes(base, *(measure(self.stressed(**change)) for change in changes))


def _slopes(base: Any, *moved: Any) -> dict[str, Any]:
    if isinstance(base, Mapping):
        return {key: _slopes(base[key], *(one[key] for one in moved)) for key in base}
    lower, higher, heavier, lighter = moved
    if abs(base) <= 1e-9 * max(1, *map(abs, moved)):  # nil but for rounding
        return {"interest_duration": None, "mortality_elasticity": None}
    return {
        "interest_duration": (lower - higher) / (2 * _RATES * base),
        "mortality_elasticity": (heavier - lighter) / (2 * _MORTALITY * base),
    }
