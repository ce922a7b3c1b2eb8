"""What a change to an office does to its funds: it reruns them, or it holds their rates."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from actuarial.engine.dispatch.projector import Projector
from actuarial.engine.funds.prepared import PreparedFund
from actuarial.engine.preparing.chunk import Chunk
from actuarial.engine.preparing.portfolio import PreparedPortfolio
from actuarial.errors import InputError
from actuarial.model.assets import Assets
from actuarial.model.curve import Curve
from actuarial.office.projecting import by_chunk
from actuarial.values import FloatArray

if TYPE_CHECKING:
    from actuarial.office.office import Office


def held_funds(
    projector: Projector, portfolios: Collection[PreparedPortfolio] = ()
) -> dict[str, PreparedFund]:
    """The funds, to go with other `portfolios`. Each keeps its rates if its policies differ."""
    funds = dict(projector.funds)
    for name, fund in projector.funds.items():
        members = projector.members_of(fund)
        if [id(one) for one in portfolios if one.pooled_in == name] != list(map(id, members)):
            funds[name] = attrs.evolve(fund, members=members)
    return funds


def on_held_rates(office: Office) -> Office:
    return office.replace(funds=held_funds(office._projector)) if office.funds else office


def with_members_changed(
    office: Office, change: Callable[..., Any], arguments: Mapping[str, Any], by_row: bool
) -> Office:
    """A stress reaches a fund's own policies too, where the office holds others in their place."""
    funds, workers = dict(office.funds), office._projector.workers
    for name, fund in office.funds.items():
        if fund.members is None:
            continue
        members = []
        for member in fund.members:
            seen = office.portfolios.get(member.name)
            if by_row and (seen is None or len(seen) != len(member)):
                raise InputError(
                    f'a stress on some rows reruns the fund "{name}", and this office no longer '
                    "has all its rows. Stress the office first."
                )
            argument = arguments.get(member.name, next(iter(arguments.values())))
            members.append(member.changed(workers, change, argument))
        funds[name] = attrs.evolve(fund, members=members)
    return office.replace(funds=funds) if funds else office


def with_prices_moved(
    office: Office, move: Callable[[Assets], Assets], curve: Curve | None = None
) -> Office:
    """With `move` made to the insurer's own assets and to each fund's. Book values stay."""
    funds = {name: attrs.evolve(f, assets=move(f.assets)) for name, f in office.funds.items()}
    return office.replace(curve=curve, assets=move(office.assets), funds=funds or None)


def with_cash(office: Office, by_portfolio: Mapping[str, float]) -> Office:
    """With each pooled portfolio's amount added to the cash of its fund."""
    funds = dict(office.funds)
    for name, amount in by_portfolio.items():
        fund = funds[office.portfolios[name].pooled_in or ""]
        funds[fund.name] = attrs.evolve(fund, assets=fund.assets.with_cash(amount))
    return office.replace(funds=funds) if by_portfolio else office


def refuse_to_sell(office: Office, portfolio: str, fund: str) -> None:
    if fund not in office.funds:
        raise InputError(f'{portfolio} cannot be sold, because the fund "{fund}" has wound up.')
    if office.funds[fund].members is not None:
        raise InputError(
            f'{portfolio} cannot be sold into the fund "{fund}", because this office holds a '
            "selection or a changed copy of its policies. Make the sale first."
        )


def capital_of(projector: Projector, pooled: PreparedPortfolio, share: Any = 1.0) -> float:
    """The capital that its policies have today, or that `share` of each row has."""
    return float((np.concatenate(by_chunk(projector, pooled, _capital)) * share).sum())


def _capital(chunk: Chunk) -> FloatArray:
    return np.asarray(chunk.policies.count * chunk.points.opening["capital"])
