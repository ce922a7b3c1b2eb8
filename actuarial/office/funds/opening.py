"""Reading a run's funds, and refusing what they cannot work with."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations
from typing import TYPE_CHECKING

import attrs

from actuarial.engine.funds.prepared import PreparedFund as PreparedFund
from actuarial.engine.funds.prices import NO_BOND_PRICES
from actuarial.errors import Faults, InputError, located, suggest
from actuarial.model.fund import Fund
from actuarial.model.portfolio import Portfolio, ValuationSettings
from actuarial.model.scenarios import ScenarioGenerator
from actuarial.model.treaty import Treaty
from actuarial.sheets import Source

if TYPE_CHECKING:
    from actuarial.office.office import Office


def read_funds(
    funds: Sequence[Fund], settings: ValuationSettings, currency: str
) -> dict[str, PreparedFund]:
    faults, prepared = Faults(), {}
    for fund in funds:
        from actuarial.io.assets import read_holdings

        with faults.gather(), located(f'fund "{fund.name}"'):
            date = settings.valuation_date
            assets = read_holdings(fund.assets, settings.curve, date, currency, booked=True)
            prepared[fund.name] = PreparedFund(terms=fund, assets=assets)
    faults.raise_any()
    return prepared


def with_funds(office: Office, funds: Mapping[str, PreparedFund]) -> Office:
    if not funds:
        return office
    office._projector.workers.require([fund.terms.crediting for fund in funds.values()])
    said = (warning for fund in funds.values() for warning in fund.assets.warnings)
    return attrs.evolve(office.replace(funds=funds), warnings=(*office.warnings, *said))


def held_twice(funds: Sequence[Fund], assets: Source | None) -> Iterator[str]:
    """A warning for each two owners that are given the same rows of one asset file."""
    owners = {f'the fund "{fund.name}"': fund.assets for fund in funds}
    owners |= {"[assets]": assets} if assets else {}
    for (one, source), (other, same) in combinations(owners.items(), 2):
        if source == same:
            yield (
                f"{source.name} is the asset file of both {one} and {other}, so each holding "
                "counts twice. Give each its own file, or its own rows with where."
            )


def refuse_unpaired(
    funds: Sequence[Fund], portfolios: Sequence[Portfolio], whole: bool, written: Collection[str]
) -> None:
    """Every pooled portfolio needs its fund, and in a `whole` run every fund needs policies.

    A run that is not whole may lack a fund that is `written` in its file, for a fault of its own.
    """
    names, faults = [fund.name for fund in funds], []
    known = names if whole else [*names, *written]
    for portfolio in portfolios:
        if (name := portfolio.product.pooled_in()) is not None and name not in known:
            fix = suggest(name, names) if names else f'Add a [[fund]] with name = "{name}".'
            faults.append(
                f"portfolio {portfolio.name}: every row of {portfolio.policies.name} belongs to "
                f'the fund "{name}", and the run has no such fund. {fix}'
            )
    used = {portfolio.product.pooled_in() for portfolio in portfolios}
    faults += [
        f'fund "{fund.name}" holds the assets in {fund.assets.name}, and has no policies. Give a '
        f'portfolio product = {{ type = "pooled_savings", fund = "{fund.name}" }}, or remove it.'
        for fund in funds
        if whole and fund.name not in used
    ]
    if faults:
        raise InputError(faults)


def refuse_treaties(treaties: Sequence[Treaty], portfolios: Sequence[Portfolio]) -> None:
    faults = [
        f'treaty "{treaty.name}" covers {one.name}, which belongs to the fund "{fund}". A pooled '
        "fund cannot be reinsured here, since nothing says how the reinsurer would share in its "
        "assets and its result. Take the portfolio out of the treaty."
        for treaty in treaties
        for one in portfolios
        if one.name in treaty.portfolios and (fund := one.product.pooled_in())
    ]
    if faults:
        raise InputError(faults)


def refuse_markets(
    funds: Sequence[Fund], generator: ScenarioGenerator | None, horizon: float | None
) -> None:
    def faults(fund: Fund) -> Iterator[str]:
        from actuarial.scenarios.generator import Scenarios
        from actuarial.scenarios.imported import ImportedScenarios

        if isinstance(generator, ImportedScenarios):
            yield NO_BOND_PRICES
        simulated = generator.indexes if isinstance(generator, Scenarios) else ["equity"]
        if fund.mix.equity and "equity" not in simulated:
            yield (
                'its equity follows the index "equity", which the scenarios lack. Add '
                'indexes.equity = { model = "gbm", volatility = ... } under [scenarios].'
            )
        if horizon and abs(horizon - round(horizon)) > 1e-6:
            yield f"it steps by year, so the horizon must be whole years, and not {horizon:g}."

    if every := [f'fund "{fund.name}": {fault}' for fund in funds for fault in faults(fund)]:
        raise InputError(every)
