"""What shocks cost a pooled fund. Each one reruns it, on the same random numbers."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from actuarial.engine.dispatch.fund_runs import rerun
from actuarial.engine.dispatch.projector import Projector
from actuarial.engine.funds.prepared import PreparedFund
from actuarial.engine.funds.values import FundValues
from actuarial.engine.preparing import changes
from actuarial.engine.stress import Stress
from actuarial.engine.values import Loss, PortfolioValues, Rerun, Valuation
from actuarial.errors import InputError
from actuarial.model.assets import Assets
from actuarial.model.curve import Curve
from actuarial.model.shock import Shock
from actuarial.values import BoolArray, FloatArray

_ROUNDING = 1e-10  # of a policy's flows: projecting it again can move its value by this much
_Key: TypeAlias = tuple[str, str, str]
"""A fund, a shock, and whether it falls on "all" rows or on those that it would "hurt"."""


@attrs.frozen(eq=False)
class _Variant:
    """A fund under a shock. `paid` is what a mass lapse costs at once, in claims and expenses."""

    fund: PreparedFund
    curve: Curve | None
    paid: float


def with_reruns(projector: Projector, valued: Valuation, shocks: Mapping[str, Shock]) -> Valuation:
    """`valued` has the pooled rows' losses on held rates. Here they add up to the fund's."""
    members: dict[str, list[PortfolioValues]] = {}
    variants: dict[_Key, _Variant | None] = {}
    for fund in projector.funds_behind(projector.portfolios):
        if fund.members is not None:
            _refuse_market_shocks(fund, shocks)
            continue
        its = members[fund.name] = [valued.portfolios[x.name] for x in projector.members_of(fund)]
        _refuse_mismatch(fund.name, valued.funds[fund.name], its)
        for name, shock in shocks.items():
            shares = [one.prepared.share(shock.share) * np.ones(len(one.bel)) for one in its]
            hurt = [x * _chosen(one, name, shock) for one, x in zip(its, shares, strict=True)]
            variants[fund.name, name, "all"] = _variant(projector, fund, its, name, shock, shares)
            if not all(map(np.array_equal, shares, hurt)):
                variants[fund.name, name, "hurt"] = _variant(
                    projector, fund, its, name, shock, hurt
                )
    changed = {key: (one.fund, one.curve) for key, one in variants.items() if one}
    values = rerun(projector, changed) if changed else {}

    def rise(key: _Key) -> FloatArray:
        """In the fund's best estimate: gross, and net."""
        if (variant := variants[key]) is None:
            return np.zeros(2)
        before, after = valued.funds[key[0]], values[key]
        net = after.bel + variant.paid - before.bel
        return np.array([net + before.fdb - after.fdb, net])

    losses = {name: dict(one.losses) for name, one in valued.portfolios.items()}
    for pool, name, _ in (key for key in changed if key[2] == "all"):
        counted = (pool, name, "hurt" if (pool, name, "hurt") in variants else "all")
        shared = _shared_out(
            members[pool], name, shocks[name], rise((pool, name, "all")), rise(counted)
        )
        for one, loss in zip(members[pool], shared, strict=True):
            losses[one.prepared.name][name] = loss
    portfolios = {n: attrs.evolve(one, losses=losses[n]) for n, one in valued.portfolios.items()}
    return attrs.evolve(valued, portfolios=portfolios)


def _refuse_mismatch(name: str, fund: FundValues, members: Sequence[PortfolioValues]) -> None:
    """The rows on held rates must add up to the fund, or the product is not as a fund needs it."""
    bel = sum(one.bel.sum() for one in members)
    fdb = bel - sum(one.guaranteed.sum() for one in members)
    size = sum(np.abs(flow).sum() for one in members for flow in one.by_flow.values())
    if max(abs(bel - fund.bel), abs(fdb - fund.fdb)) > 100 * _ROUNDING * size:
        raise InputError(
            f'the fund "{name}" has a best estimate of {fund.bel:,.2f}, with bonuses of '
            f"{fund.fdb:,.2f}, but its policies add up to {bel:,.2f} and {fdb:,.2f}. Their product "
            "must credit its capital as Product.pooled_in describes."
        )


def _refuse_market_shocks(fund: PreparedFund, shocks: Mapping[str, Shock]) -> None:
    for name in (name for name, shock in shocks.items() if shock.moves_markets):
        raise InputError(
            f'the shock {name} reruns the fund "{fund.name}", so it needs all the policies of the '
            "fund as they are, and this office holds a selection or a changed copy of them."
        )


def _chosen(values: PortfolioValues, name: str, shock: Shock) -> BoolArray:
    """The rows that a charge counts, by their loss on held rates."""
    if not shock.only_where_it_hurts or shock.moves_markets:
        return np.ones(len(values.bel), dtype=bool)
    rise = values.losses[name].net if name in values.losses else np.zeros(len(values.bel))
    return np.asarray(rise > _ROUNDING * sum(np.abs(flow) for flow in values.by_flow.values()))


def shocked_holdings(fund: PreparedFund, shock: Shock, curve: Curve) -> Assets:
    if fund.name in shock.holdings:
        return shock.holdings[fund.name]
    assets = fund.assets.revalued(curve, shock.curve) if shock.curve else fund.assets
    return assets.fallen(shock.falls)


def _variant(
    projector: Projector,
    fund: PreparedFund,
    members: Sequence[PortfolioValues],
    name: str,
    shock: Shock,
    shares: Sequence[FloatArray],
) -> _Variant | None:
    """None if the shock leaves the fund as it is."""
    workers, assets, paid = projector.workers, shocked_holdings(fund, shock, projector.curve), 0.0
    jumps = shock.jumps(projector.curve, projector.settings.indexes)
    lasting, changed = attrs.evolve(shock, curve=None, holdings={}), []
    for one, share in zip(members, shares, strict=True):
        prepared = one.prepared
        reads = jumps.keys() & prepared.indexes
        reached = name in one.losses or (shock.moves_markets and (shock.moves_assumptions or reads))
        if reached and share.any() and shock.surrender:
            # The opening transfer then takes the leavers' capital out of the fund's cash.
            whole = prepared.share(shock.share) * np.ones(len(share))
            counted = np.divide(share, whole, np.zeros(len(share)), where=whole > 0)
            paid += float(counted @ one.losses[name].net + (share * prepared.can_lapse) @ one.bel)
            prepared = prepared.changed(workers, changes.surrendered, share)
        elif reached and share.any():
            stress = Stress(shock=lasting, share=share, jumps=jumps)
            prepared = prepared.changed(workers, changes.stressed, stress)
        changed.append(prepared)
    same = all(new is old.prepared for new, old in zip(changed, members, strict=True))
    if same and shock.curve is None and np.array_equal(assets.values, fund.assets.values):
        return None
    return _Variant(attrs.evolve(fund, assets=assets, members=changed), shock.curve, paid)


def _shared_out(
    members: Sequence[PortfolioValues],
    name: str,
    shock: Shock,
    whole: FloatArray,
    counted: FloatArray,
) -> list[Loss]:
    """Each row keeps its loss on held rates, and shares the rest in proportion to its claims.

    `whole` and `counted` are the fund's gross and net loss: on all rows, and on the chosen ones.
    """
    held = [one.losses[name].net if name in one.losses else 0 * one.bel for one in members]
    chosen = [_chosen(one, name, shock) for one in members]
    sizes = [sum((np.abs(flow) for flow in one.by_flow.values()), 0 * one.bel) for one in members]
    weights = [size / (sum(x.sum() for x in sizes) or 1) for size in sizes]
    on_held_rates = [float(rise @ rows) for rise, rows in zip(held, chosen, strict=True)]
    rest = whole - sum(rise.sum() for rise in held)
    losses = []
    for rise, rows, weight, part in zip(held, chosen, weights, on_held_rates, strict=True):
        gross, net = (part + (counted - sum(on_held_rates)) * weight.sum()).tolist()
        losses.append(
            Loss(
                shock=shock,
                gross=rise + rest[0] * weight,
                net=rise + rest[1] * weight,
                units=0.0,
                rerun=Rerun(chosen=rows, gross=gross, net=net),
            )
        )
    return losses
