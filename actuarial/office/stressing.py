"""An office under a stress. A sensitivity is a change of inputs, a new curve and a shock."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from actuarial.engine.preparing import changes
from actuarial.engine.stress import Stress
from actuarial.errors import InputError, suggest
from actuarial.model.assets import KINDS, Assets
from actuarial.model.curve import Curve
from actuarial.model.sensitivity import Sensitivity
from actuarial.model.shock import RateShock, Share, Shock
from actuarial.model.treaty import CEDED_FLOWS
from actuarial.office.funds.changing import (
    capital_of,
    on_held_rates,
    with_cash,
    with_members_changed,
    with_prices_moved,
)
from actuarial.office.valuing import with_flags
from actuarial.values import BoolArray, FloatArray

if TYPE_CHECKING:
    from actuarial.office.office import Office


def described(keys: Mapping[str, Any]) -> Iterator[Sensitivity | Shock]:
    """Both have `rates`: a number shifts the curve, and a mapping shocks the transitions."""
    changed, shock = attrs.fields_dict(Sensitivity), attrs.fields_dict(Shock)
    for key in keys.keys() - {*changed, *shock}:
        raise InputError(f'a stress has no key "{key}". {suggest(key, {*changed, *shock})}')
    shocked = {
        key: value
        for key, value in keys.items()
        if key in shock and (key not in changed or isinstance(value, Mapping))
    }
    if rest := {key: value for key, value in keys.items() if key not in shocked}:
        yield Sensitivity(**{"name": "stress", **rest})
    if shocked:
        yield Shock(**shocked)


def warned_of_slips(office: Office, keys: Mapping[str, Any]) -> Office:
    """With a warning for each flow or transition that `keys` name, and that no policy has.

    A ready-made `Shock` draws none, since it is written for any insurer.
    """
    portfolios = office.portfolios.values()
    flows = {word for one in portfolios for pair in one.kinds.items() for word in pair}
    flows |= {*CEDED_FLOWS, "benefit"}
    risks = {"death", "lapse", *(risk for one in portfolios for risk in one.risks)}
    warnings = [
        f'No policy has a {what} "{name}" to shock, so that part of the stress changes nothing. '
        f"{suggest(name, known)}"
        for key, what, known in [
            ("flows", "flow", flows),
            ("rates", "transition", risks),
            ("first_year", "transition", risks),
        ]
        if portfolios and isinstance(keys.get(key), Mapping)
        for name in keys[key]
        if name not in known
    ]
    for warning in warnings:
        office.warn(warning)
    return attrs.evolve(office, warnings=(*office.warnings, *warnings)) if warnings else office


def stressed(
    office: Office, stress: Sensitivity | Shock, rows: Mapping[str, BoolArray] | None
) -> Office:
    origin, history = office._origin or office, office._history
    if isinstance(stress, Sensitivity):
        shifts = stress.shifts.any()
        if rows is not None and (shifts or stress.spread or stress.set or stress.scale):
            raise InputError("the curve, spreads and inputs cannot change for some rows only.")
        if stress.set or stress.scale:
            office = _with_inputs(office, stress)
            stress, origin = attrs.evolve(stress, set={}, scale={}), office._origin or office
        if shifts:
            office = on_curve(office, office.curve.shifted(stress.shifts))
        if stress.spread:
            widen = partial(Assets.widened, curve=office.curve, spread=stress.spread)
            office = _warned_of_indexes(with_prices_moved(office, widen), spreads=True)
        office = _shocked(office, stress.shock, rows)
    else:
        office = _shocked(office, stress, rows)
    history = None if history is None or rows is not None else (*history, stress)
    return attrs.evolve(office, origin=origin, history=history)


def on_curve(office: Office, curve: Curve) -> Office:
    """As in a sensitivity: bonds are revalued, but a bond index does not jump as under a shock."""
    return _warned_of_indexes(_revalued(office, curve), spreads=False)


def _revalued(office: Office, curve: Curve) -> Office:
    """On `curve`, with every bond revalued, the pooled funds' too."""
    return with_prices_moved(office, lambda assets: assets.revalued(office.curve, curve), curve)


def _warned_of_indexes(office: Office, *, spreads: bool) -> Office:
    """With a warning for each bond index in use that the spread or interest shock would move."""
    moved, shock = ("spreads", "spread") if spreads else ("interest rates", "interest")
    in_use = office._projector.indexes()
    warnings = [
        f'The bond index "{name}" keeps today\'s price under this change in {moved}, although the '
        f"standard formula's {shock} shock moves it. So the figures leave out any gain or loss on "
        "what the policies hold in it."
        for name, index in office.indexes.items()
        if name in in_use and index.asset_class == "bond"
        if index.cqs is not None or not spreads
    ]
    return attrs.evolve(office, warnings=tuple(dict.fromkeys([*office.warnings, *warnings])))


def _with_inputs(office: Office, sensitivity: Sensitivity) -> Office:
    """The inputs are changed first, and any earlier stresses are then applied again."""
    if office._history is None:
        raise InputError(
            "set and scale change the run's own inputs, so they cannot follow a roll, a choice of "
            "rows or another such change, as in an analysis of change. Stress the office first, or "
            "use other keys, such as mortality or lapse_factor."
        )
    return office._inputs.changed(office._origin or office, sensitivity).stressed(*office._history)


def _shocked(office: Office, shock: Shock, rows: Mapping[str, BoolArray] | None) -> Office:
    if not (shock.surrender or shock.moves_markets or shock.moves_assumptions):
        return office
    for name in shock.index_falls.keys() - office.indexes.keys():
        raise InputError(f'there is no index "{name}". {suggest(name, office.indexes)}')
    for kind in shock.falls.keys() - {*KINDS}:
        raise InputError(f'there is no kind of asset "{kind}" to fall. {suggest(kind, KINDS)}')
    for name, move in (*shock.rates.items(), *shock.first_year.items()):
        if not isinstance(move, RateShock):
            raise InputError(
                f'the shock to "{name}" must be a RateShock, as in RateShock(factor=2).'
            )
    partly = rows is not None or shock.only_where_it_hurts or shock.share != Share()
    if partly and shock.curve is not None:
        raise InputError(
            "a new curve falls on every policy, so it cannot be limited to a share or to some rows."
        )
    shares = _shares(office, shock, rows) if partly else dict.fromkeys(office.portfolios, 1.0)
    if shock.surrender:
        return _surrendered(office, shock, shares)
    left = shock.jumps(office.curve, office.indexes)
    lasting = attrs.evolve(shock, curve=None, holdings={})
    stresses = {name: Stress(shock=lasting, share=x, jumps=left) for name, x in shares.items()}
    if left or shock.moves_assumptions:
        office = with_members_changed(office, changes.stressed, stresses, partly)
        office = office._changed(changes.stressed, stresses, reruns=True)
    office = _revalued(office, shock.curve) if shock.curve else office
    return with_prices_moved(office, lambda x: x.fallen(shock.falls).devalued(shock.currency_falls))


def _shares(
    office: Office, shock: Shock, rows: Mapping[str, BoolArray] | None
) -> dict[str, FloatArray | float]:
    """How much of each row takes the shock."""
    shares: dict[str, FloatArray | float] = {}
    for name, prepared in with_flags(office._projector, {"": shock}).portfolios.items():
        chosen = 1.0 if rows is None else rows.get(name, 0.0)
        share: Any = prepared.share(shock.share) * chosen
        if shock.only_where_it_hurts:
            losses = office.valuation({"stress": shock}).portfolios[name].losses
            loss = losses.get("stress")
            share = share * (0.0 if not loss else loss.rerun.chosen if loss.rerun else loss.net > 0)
        shares[name] = share
    return shares


def _surrendered(office: Office, shock: Shock, shares: Mapping[str, FloatArray | float]) -> Office:
    """The leavers' units, or their pooled fund, pay their part of the claims. The cash account pays
    the rest, and the present value of the overheads that they leave behind.
    """
    leaving = Shock(surrender=True, overhead_share=shock.overhead_share)
    valuation = on_held_rates(office).valuation({"leaving": leaving})
    paid, pooled = 0.0, {}
    for name, values in valuation.portfolios.items():
        prepared = values.prepared
        if "leaving" in values.losses:
            released = sum(prepared.funds.values()) - values.bel
            cost = values.losses["leaving"].net - released * prepared.can_lapse
            paid += float(np.sum(cost * shares[name] * ~prepared.unsold))
            if values.treaties:
                paid -= _repaid(office, shock, name, shares[name])
        if prepared.pooled_in:
            leavers = shares[name] * prepared.can_lapse
            pooled[name] = -capital_of(office._projector, prepared, leavers)
    left = with_members_changed(with_cash(office, pooled), changes.surrendered, shares, True)
    left = left._changed(changes.surrendered, shares, reruns=True)
    return left.replace(assets=office.assets.with_cash(-paid - sum(pooled.values())))


def _repaid(office: Office, shock: Shock, portfolio: str, shares: FloatArray | float) -> float:
    """The treaties' relief, and the recoverables that end with the leavers, come as cash."""
    values = office.valuation({"stress": shock}).portfolios[portfolio]
    if "stress" not in values.losses:
        return 0.0
    loss, prepared = values.losses["stress"], values.prepared
    ending = sum(one.recoverables + one.fixed for one in values.treaties.values())
    cash = (loss.net - loss.retained) * (shares > 0) + ending * prepared.can_lapse * shares
    return float(np.sum(cash * ~prepared.unsold))
