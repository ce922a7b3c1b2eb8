"""The groups of reinsurance held that the run's quota shares make."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from actuarial import InputError, Office
from actuarial_plugins.analyses.ifrs17.amounts import CededPremiums
from actuarial_plugins.analyses.ifrs17.estimates import Estimates
from actuarial_plugins.analyses.ifrs17.grouping import Grouping, refuse_shared_names
from actuarial_plugins.analyses.ifrs17.position import Cover
from actuarial_plugins.analyses.ifrs17.projecting import estimates_in

_SHARED = ("claims", "investment_component", "time_value", "risk_adjustment")


def treaties_of(office: Office) -> dict[str, dict[str, Any]]:
    """For each portfolio, each treaty's share if it is a plain quota share, or else its kind."""
    treaties: dict[str, dict[str, Any]] = {name: {} for name in office.portfolios}
    for name, treaty in office.treaties.items():
        share = getattr(treaty, "share", None)
        plain = type(treaty) is office.plugins.find("Treaty", "quota_share")
        for portfolio in treaties.keys() & set(treaty.portfolios):
            treaties[portfolio][name] = (
                float(share)
                if plain and isinstance(share, Real)
                else office.plugins.name_of("Treaty", treaty)
            )
    return treaties


def _shares(office: Office) -> dict[str, dict[str, float]]:
    """Of the original benefits. Each treaty shares what the earlier ones left."""
    shares: dict[str, dict[str, float]] = {}
    for portfolio, treaties in treaties_of(office).items():
        shares[portfolio], left = {}, 1.0
        if all(isinstance(share, float) for share in treaties.values()):
            for name, share in treaties.items():
                shares[portfolio][name], left = left * share, left * (1 - share)
    return shares


def left_out(office: Office) -> Iterator[str]:
    for portfolio, treaties in treaties_of(office).items():
        if others := [name for name, share in treaties.items() if isinstance(share, str)]:
            yield (
                f"IFRS 17: {portfolio} gets no held group, so its reinsurance is left out of the "
                f'accounts. Its treaty "{others[0]}" is not a quota share with one share for all '
                "policies. To account for it, supply its projections as estimates."
            )


def refuse_other_treaties(before: Mapping[str, Mapping[str, Any]], office: Office) -> None:
    for portfolio, treaties in treaties_of(office).items():
        if portfolio in before and [*before[portfolio].items()] != [*treaties.items()]:
            raise InputError(
                f"the treaties on {portfolio} differ from those of the opening run. Both runs "
                "need the same ones, with the same shares and in the same order."
            )


def with_held(office: Office, issued: pd.DataFrame) -> tuple[pd.DataFrame, tuple[Cover, ...]]:
    """The groups `issued`, and then one held group for each quota share on each of them."""
    refuse_shared_names(issued.index)
    shares = _shares(office)
    covers = tuple(
        Cover(f"{treaty}.{name}", name, shares[portfolio][treaty])
        for treaty in office.treaties
        for name, portfolio in zip(issued.index, issued["portfolio"], strict=True)
        if treaty in shares[portfolio]
    )
    names = pd.Index([cover.held for cover in covers], name="group", dtype=object)
    refuse_shared_names(issued.index.append(names))
    held = issued.loc[[cover.issued for cover in covers]].set_axis(names)
    return pd.concat([issued, held.assign(model="reinsurance")]) if covers else issued, covers


def estimates_for(office: Office, grouping: Grouping, issued: Estimates) -> Estimates:
    """In the order of `with_held`. `issued` are the estimates of the groups of `grouping`."""
    shares, portfolios = _shares(office), grouping.groups["portfolio"]
    held = Estimates({}, np.zeros(0, dtype=np.int64))
    for treaty in office.treaties:
        covered = {name: its[treaty] for name, its in shares.items() if treaty in its}
        if not covered:
            continue
        ceded = office.central().ceded(treaty)
        ceded = ceded.replace(portfolios=[ceded.portfolios[name] for name in covered])
        flows = ceded.measuring(CededPremiums()).cash_flows(by=grouping.numbers)
        rows = np.flatnonzero(portfolios.isin(covered))
        share, groups = portfolios.iloc[rows].map(covered).to_numpy(float), issued.take(rows)
        amounts = {
            name: values if name == "coverage_units" else -share[:, None] * values
            for name, values in groups.amounts.items()
            if name.startswith((*_SHARED, "coverage_units"))
        }
        amounts |= estimates_in(flows, len(portfolios)).take(rows).amounts
        held = held.join(Estimates(amounts, groups.steps))
    return held
