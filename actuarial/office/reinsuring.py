"""An office seen after reinsurance, or from its reinsurers' side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import attrs
import pandas as pd

from actuarial.engine.dispatch.log import Log
from actuarial.engine.dispatch.projector import Projector
from actuarial.engine.model_points import View
from actuarial.engine.preparing import changes
from actuarial.engine.preparing.portfolio import PreparedPortfolio
from actuarial.engine.valuation import value_today
from actuarial.engine.values import PortfolioValues
from actuarial.errors import InputError, suggest
from actuarial.model.decrement import State
from actuarial.model.fields import by_year
from actuarial.model.policies import Policies
from actuarial.model.portfolio import Portfolio
from actuarial.model.product import Market, Pay, Product, Step, Transition
from actuarial.model.shock import Shock
from actuarial.model.time import Time

if TYPE_CHECKING:
    from actuarial.office.office import Office


@attrs.frozen(kw_only=True)
class _LumpSums(Product):
    """What a whole treaty costs, as one policy that never ends, so that every sum counts it."""

    treaty: str
    amounts: float = by_year()

    def transitions(self, policies: Policies) -> Sequence[Transition]:
        return ()

    def step(self, time: Time, state: State, market: Market) -> Step:
        due = -self.amounts * time.instalment(1)  # a premium that is paid, and not received
        return Step(pays=[Pay("reinsurance_premium", due, kind="premium", party=self.treaty)])


def _lump_sums(projector: Projector) -> dict[str, PreparedPortfolio]:
    """By treaty, where any are still to pay. They are new business if all that they cover is."""
    settings, portfolios = projector.settings, {}
    for treaty in settings.treaties:
        amounts, years = list(treaty.lump_sums()), settings.steps_rolled / settings.steps_per_year
        if len(amounts) > years:
            covered = [one for n, one in projector.portfolios.items() if n in treaty.portfolios]
            before = [] if all(one.new.all() for one in covered) else [0.0]
            row = {"id": treaty.name, "issue_age": 0, "duration": years + len(before)}
            portfolios[treaty.name] = Portfolio(
                name=f"treaty {treaty.name}",
                policies=pd.DataFrame([row | {"term": len(amounts) + len(before)}]),
                product=_LumpSums(treaty=treaty.name, amounts=(*before, *amounts)),  # type: ignore[arg-type]
                mortality=0.0,
            )
    if not portfolios:
        return {}
    bare = attrs.evolve(settings, treaties=())
    opened = Projector.open(list(portfolios.values()), bare, projector.workers).portfolios
    return {treaty: opened[portfolio.name] for treaty, portfolio in portfolios.items()}


def value_lump_sums(
    office: Office, shocks: Mapping[str, Shock] | None
) -> Mapping[str, PortfolioValues]:
    """By treaty. They are certain, so only a new curve can move them."""
    projector = office._projector
    if office._view or not (portfolios := _lump_sums(projector)):
        return {}
    generator = projector.generator
    alone = attrs.evolve(
        projector,
        portfolios=portfolios,
        generator=None if generator is None or generator.rescales else generator,
        engine="numpy",
        progress=None,
        log=Log(),
    )
    return value_today(alone, {n: s for n, s in (shocks or {}).items() if s.curve}).portfolios


def _viewed(office: Office, view: View | None) -> Office:
    projector = office._projector
    portfolios = [
        prepared.changed(projector.workers, changes.viewed, view)
        for prepared in projector.portfolios.values()
        if not isinstance(prepared.portfolio.product, _LumpSums)
    ]
    if view is not None:
        lump_sums = [one for name, one in _lump_sums(projector).items() if name in view.treaties]
        if (measure := office._measure) is not None:
            lump_sums = [x.changed(projector.workers, changes.measured, measure) for x in lump_sums]
        portfolios += lump_sums
    changed = office.replace(portfolios=portfolios, funds=office.funds)
    seen = attrs.evolve(changed, view=view, origin=office._origin, history=office._history)
    seen.remember(("view", office._view), lambda: office)
    return seen


def view_of(office: Office, policyholders: bool, treaty: str | None) -> Office:
    if treaty is not None and treaty not in office.treaties:
        raise InputError(f'there is no treaty "{treaty}". {suggest(treaty, office.treaties)}')
    if policyholders and not office.treaties:
        return office.before_reinsurance()
    names = tuple(office.treaties) if treaty is None else (treaty,)
    return in_view(office, View(policyholders=policyholders, treaties=names))


def in_view(office: Office, view: View | None) -> Office:
    """None is the view before reinsurance."""
    if view == office._view:
        return office
    return office.remember(("view", view), lambda: _viewed(office, view))


def refuse_shocks(office: Office, shocks: Mapping[str, Shock] | None) -> None:
    if shocks and office._view:
        raise InputError(
            "shocks cannot be valued on an office that includes reinsurance, because a charge "
            "chooses its policies before reinsurance. Value them on before_reinsurance(), which "
            "gives each treaty's relief, or use stressed()."
        )
