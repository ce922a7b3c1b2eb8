"""The abstract risk module, and what it is shown."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar, Literal

import attrs
import numpy as np

from actuarial import FloatArray, Index
from actuarial.model.assets import Assets
from actuarial.model.curve import Curve
from actuarial.model.shock import Shock
from actuarial.solvency.amounts import Amount
from actuarial.solvency.rules import Rules

if TYPE_CHECKING:
    from actuarial.solvency.settings import Solvency

Module = Literal["life", "market", "basic", "intangible", "operational"]


@attrs.frozen(eq=False)
class Charge:
    """A capital charge: the fall in own funds that a risk causes.

    `gross` is with future discretionary benefits held still, and `net` is after they have absorbed
    what they can.

    Attributes
    ----------
    binding : str
        The shock that was chosen, where a risk has several.
    details : mapping
        Amounts that it was made from, to report beside it.
    """

    gross: Amount
    net: Amount = attrs.field(default=attrs.Factory(lambda self: self.gross, takes_self=True))
    binding: str | None = attrs.field(default=None, kw_only=True)
    details: Mapping[str, Amount] = attrs.field(factory=dict, kw_only=True)


@attrs.frozen(kw_only=True, eq=False)
class Insurer:
    """What a risk module knows about the insurer before the policies are projected.

    `assets` holds the insurer's own assets together with those of its pooled funds. `funds` holds
    each fund's assets separately.
    """

    settings: Solvency
    rules: Rules
    curve: Curve
    assets: Assets
    funds: Mapping[str, Assets] = attrs.field(factory=dict)
    indexes: Mapping[str, Index] = attrs.field(factory=dict)


@attrs.frozen(kw_only=True, eq=False)
class Volumes:
    """A year's business. The totals include the unit-linked part.

    `previous_premiums` are those of the year before; None means the same as this year's.
    """

    premiums: Amount = 0.0
    unit_linked_premiums: Amount = 0.0
    unit_linked_expenses: Amount = 0.0
    best_estimate: Amount = 0.0
    unit_linked_best_estimate: Amount = 0.0
    previous_premiums: Amount = None
    previous_unit_linked_premiums: Amount = None


@attrs.frozen(kw_only=True, eq=False)
class Exposure:
    """The losses and volumes from which a risk module works out its charge.

    For the risk margin, every amount is an array by future year.

    Attributes
    ----------
    losses : mapping
        By the name of the shock, assets included, over the policies that it counts. A gain is
        negative.
    bscr : amount
        The basic SCR. Only operational risk is given it, since that is worked out afterwards.
    """

    insurer: Insurer
    losses: Mapping[str, Charge]
    volumes: Volumes
    bscr: Amount = None


@attrs.frozen(kw_only=True)
class RiskModule:
    """One risk of the standard formula. Give its `shocks`, its own `charge`, or both.

    Subclasses are frozen attrs classes whose fields are their run-file keys.

    Attributes
    ----------
    module : str
        Where the charge goes: into ``"life"`` or ``"market"``; beside those, in the ``"basic"``
        requirement; or, undiversified, with ``"intangible"`` or ``"operational"`` risk.
    correlations : mapping
        With other risks of the same module, by their names. Those left out keep the rules' value,
        or for a new risk are 0.
    """

    module: ClassVar[Module] = "life"

    correlations: Mapping[str, float] = attrs.field(factory=dict)

    def shocks(self, insurer: Insurer) -> Mapping[str, Shock]:
        """Return the shocks to project, under names that no other risk uses."""
        return {}

    def asset_loss(self, shock: Shock, insurer: Insurer) -> float:
        """Return what one of this risk's shocks costs the insurer's own assets."""
        assets = insurer.assets
        if shock.curve is not None and len(assets):
            assets = assets.revalued(insurer.curve, shock.curve)
        assets = assets.devalued(shock.currency_falls)
        held = assets.by_kind() if shock.falls else {}
        falls = sum(held.get(kind, 0.0) * fall for kind, fall in shock.falls.items())
        return insurer.assets.total - assets.total + falls

    def holding_losses(self, shock: Shock, insurer: Insurer) -> FloatArray:
        """Return `asset_loss` holding by holding. A pooled fund is rerun from these losses."""
        assets = insurer.assets
        moved = assets.revalued(insurer.curve, shock.curve) if shock.curve else assets
        losses = assets.values - moved.fallen(shock.falls).values
        if abs(losses.sum() - self.asset_loss(shock, insurer)) <= 1e-12 * abs(assets.total):
            return losses
        alone = (attrs.evolve(insurer, assets=assets.take([row])) for row in range(len(assets)))
        return np.array([self.asset_loss(shock, one) for one in alone])

    def charge(self, exposure: Exposure) -> Charge:
        """Return the charge. By default it is the largest net loss of any shock, and at least 0.

        `exposure.losses` holds this risk's shocks alone. Write it in NumPy style if the risk has
        shocks that leave the markets alone, since those are projected for the risk margin.
        """
        names, losses = list(exposure.losses), list(exposure.losses.values())
        if not names:
            raise NotImplementedError(f"{type(self).__name__} needs shocks() or charge().")
        worst = np.argmax([loss.net for loss in losses], axis=0)
        return Charge(
            np.maximum(np.choose(worst, [loss.gross for loss in losses]), 0),
            np.maximum(np.choose(worst, [loss.net for loss in losses]), 0),
            binding=None if np.ndim(worst) else names[worst],
        )
