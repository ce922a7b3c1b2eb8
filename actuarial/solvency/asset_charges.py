"""What the standard formula's shocks cost the insurer's own assets.

Losses named by type or currency still need the liabilities' side before they are charges.
"""

from collections.abc import Sequence

import numpy as np

from actuarial.model.assets import EQUITY_KINDS, Assets, name_key
from actuarial.solvency import market
from actuarial.solvency.counterparty import Reinsurer, default_probability, default_type1
from actuarial.solvency.rules import Rules
from actuarial.values import FloatArray


def spread_losses(assets: Assets, rules: Rules) -> FloatArray:
    """Return each holding's loss under the spread shock. It is 0 for anything but a bond."""
    bonds, losses = assets.of_kind("bond"), np.zeros(len(assets))
    losses[bonds] = assets.values[bonds] * market.spread_shock(
        assets.cqs[bonds], assets.bond_durations(), treatment=assets.treatments[bonds], rules=rules
    )
    return losses


def spread_charge(assets: Assets, rules: Rules) -> float:
    """Return the capital charge for spread risk on `assets`: the sum of `spread_losses`."""
    return float(spread_losses(assets, rules).sum())


def concentration_charge(assets: Assets, rules: Rules) -> float:
    """Return the capital charge for concentration risk on `assets`.

    It is the square root of the sum of the squares of the charges on single names. Cash is left
    out, as the default module covers it.

    Equity counts as unrated, whatever its issuer's rating (EIOPA Q&A 2084).
    """
    equity = assets.of_kind(*EQUITY_KINDS)
    treatments = np.select(
        [assets.of_kind("property"), equity], ["property", "ordinary"], assets.treatments
    )
    held = ~assets.of_kind("cash")
    return market.concentration_risk(
        assets.values[held],
        np.where(equity, np.nan, assets.cqs)[held],
        names=assets.names[held],
        treatments=treatments[held],
        rules=rules,
    )


def equity_losses(assets: Assets, rules: Rules, symmetric_adjustment: float) -> dict[str, float]:
    """Return the losses on ``"type1"`` and ``"type2"`` equity. Infrastructure is in type 2."""
    losses = {"type1": 0.0, "type2": 0.0}
    for kind in EQUITY_KINDS:
        held = assets.of_kind(kind)
        for treatment in np.unique(assets.treatments[held]).tolist():
            shock = market.equity_shock(
                kind, symmetric_adjustment=symmetric_adjustment, treatment=treatment, rules=rules
            )
            value = float(assets.values[held & (assets.treatments == treatment)].sum())
            losses["type1" if kind == "equity" else "type2"] += shock * value
    return losses


def currency_losses(assets: Assets, rules: Rules) -> dict[str, float]:
    """Return the loss when each foreign currency falls. A rise gives a gain of the same size."""
    losses = {}
    for name in sorted(set(assets.currencies.tolist()) - {assets.currency}):
        held = float(assets.values[assets.currencies == name].sum())
        losses[name] = held * market.currency_shock(name, local=assets.currency, rules=rules)
    return losses


def default_type1_charge(
    assets: Assets, rules: Rules, reinsurers: Sequence[Reinsurer] = ()
) -> float:
    """Return the default charge on cash at bank and on `reinsurers` together."""
    cash = assets.of_kind("cash") & ~assets.is_cash_account
    probabilities = [
        0.0
        if treatment == "government"
        else default_probability(step, bank=treatment == "unrated_bank", rules=rules)
        for step, treatment in zip(assets.cqs[cash], assets.treatments[cash], strict=True)
    ]
    names = [*assets.names[cash], *(reinsurer.name for reinsurer in reinsurers)]
    return default_type1(
        [*assets.values[cash], *(reinsurer.loss_given_default(rules) for reinsurer in reinsurers)],
        probabilities + [reinsurer.default_probability(rules) for reinsurer in reinsurers],
        names=[name_key(name) for name in names],
        rules=rules,
    )
