"""Selling new business into an office, today or after it has been rolled forward."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from actuarial.engine.dispatch.projector import Projector
from actuarial.engine.preparing import changes
from actuarial.engine.preparing.chunk import Chunk
from actuarial.engine.preparing.portfolio import PreparedPortfolio
from actuarial.engine.preparing.trial import opening_accounts
from actuarial.engine.yearly import policies_on_steps
from actuarial.errors import InputError, suggest
from actuarial.model.assumptions.reading import Unread, unread_warnings
from actuarial.model.binding import replaced
from actuarial.model.columns import with_columns
from actuarial.model.decrement import as_decrement
from actuarial.model.fields import field_types
from actuarial.model.portfolio import Portfolio, ValuationSettings
from actuarial.office.arguments import is_measuring
from actuarial.office.funds.changing import capital_of, refuse_to_sell, with_cash
from actuarial.office.projecting import by_chunk
from actuarial.office.terms import with_product
from actuarial.sheets import Source

if TYPE_CHECKING:
    from actuarial.office.office import Office


def selling(office: Office, sales: Mapping[str, Any], volume: float) -> Office:
    if not 0 <= volume < math.inf:
        raise InputError(f"the volume of sales must be 0 or more, not {volume:g}.")
    if is_measuring(office):
        raise InputError(
            "new business cannot be sold into an office that has a custom measure. Sell first, "
            "and then call measuring()."
        )
    unrolled, workers = office._unrolled or office, office._projector.workers
    portfolios, warnings, paid_in = dict(office.portfolios), list(office.warnings), 0.0
    pooled = {}
    for name, policies in sales.items():
        if name not in (known := {*unrolled.portfolios, *portfolios}):
            raise InputError(f'there is no portfolio "{name}" to sell into. {suggest(name, known)}')
        pricing = unrolled if name in unrolled.portfolios else office
        priced, said = _priced(pricing, name, policies)
        new = _as_sold(office, pricing, priced)
        new = new.changed(workers, changes.with_counts, new.count * volume)
        if new.pooled_in:
            refuse_to_sell(office, name, new.pooled_in)
            pooled[name] = capital_of(office._projector, new)
        elif new.has_account and not new.funds:
            paid_in += sum(by_chunk(office._projector, new, _paid_in))
        portfolios[name] = portfolios[name] + new if name in portfolios else new
        warnings += said
    assets = office.assets.with_cash(paid_in) if paid_in else None
    sold = office.replace(portfolios=list(portfolios.values()), assets=assets, funds=office.funds)
    sold = with_cash(sold, pooled)
    return attrs.evolve(sold, warnings=tuple(dict.fromkeys(warnings)), unrolled=unrolled)


def _priced(office: Office, name: str, policies: Any) -> tuple[PreparedPortfolio, list[str]]:
    """With its warnings. A `Source` cannot change, so it is read only once."""
    projector = office._projector

    def read() -> tuple[PreparedPortfolio, list[str], Any]:
        portfolio = attrs.evolve(office.portfolios[name].portfolio, policies=policies)
        opened = Projector.open([portfolio], projector.settings, projector.workers)
        prepared, accounts = opened.portfolios[name], opened.accounts
        for part in prepared.parts:
            why = "the policy is sold as new business, so its duration must be 0."
            part.labels.refuse(~part.new | part.unsold, None, why)
        warnings = _of_the_sales(projector, office.portfolios[name], prepared, accounts.warnings)
        warnings += accounts.unused(projector.log.columns_read)
        warnings += [warning for part in prepared.parts for warning in part.warnings]
        return prepared, warnings, policies  # while it is held, its id stays its own

    if not isinstance(policies, Source):
        return read()[:2]
    return office.remember(("sales", name, id(policies)), read, whatever_assets=True)[:2]


def _of_the_sales(
    projector: Projector,
    in_force: PreparedPortfolio,
    sales: PreparedPortfolio,
    warnings: Sequence[str],
) -> list[str]:
    """`warnings`, but naming only the unread columns of look-ups that the policies in force read.

    The others may be for other portfolios. If they are not, the run has warned of them already.
    """
    old, new = (
        [use for uses in by_chunk(projector, one, _unread) for use in uses]
        for one in (in_force, sales)
    )
    accounted_for = {(table, header) for table, headers in old for header in headers}
    by_sales_alone = [
        Unread(table, tuple(header for header in headers if (table, header) not in accounted_for))
        for table, headers in new
    ]
    replaced_warnings, file = set(unread_warnings(new)), sales.portfolio.policies.name
    return [
        *(warning for warning in warnings if warning not in replaced_warnings),
        *(f"For the sales in {file}, {warning}" for warning in unread_warnings(by_sales_alone)),
    ]


def _unread(chunk: Chunk) -> list[Unread]:
    return [reading.unread for reading in chunk.policies._readings.values()]


def _as_sold(office: Office, pricing: Office, priced: PreparedPortfolio) -> PreparedPortfolio:
    """On the expenses, the date and the lasting stresses of `office`."""
    settings, workers = office._projector.settings, office._projector.workers
    steps = settings.steps_rolled - pricing._projector.settings.steps_rolled
    if (in_force := office.portfolios.get(priced.name)) is not None:
        portfolio, stresses = in_force.portfolio, in_force.lasting
    else:  # its last policy has ended
        ended = pricing.portfolios[priced.name]
        expenses = ended.portfolio.expenses.later(steps / settings.steps_per_year)
        portfolio = attrs.evolve(ended.portfolio, expenses=expenses)
        stresses = tuple(attrs.evolve(s, steps_ago=s.steps_ago + steps) for s in ended.lasting)
    if steps:
        then = attrs.evolve(settings, curve=office.curve)
        priced = priced.changed(workers, partial(_later, portfolio._without_frame(), then))
    for stress in stresses:
        priced = priced.changed(workers, changes.stressed, stress)
    return attrs.evolve(priced, portfolio=portfolio)


def _later(portfolio: Portfolio, settings: ValuationSettings, chunk: Chunk) -> Chunk:
    """The same ages, amounts and premiums at a later date, when the lives are of a later cohort."""
    policies = attrs.evolve(chunk.policies, settings=settings, readings={})
    if chunk.points.by_year:
        policies = policies_on_steps(policies, 1)
    policies = attrs.evolve(policies, mortality=as_decrement(portfolio.mortality).prepare(policies))
    policies = attrs.evolve(policies, lapse=as_decrement(portfolio.lapse).prepare(policies))
    product = with_columns(portfolio.product, policies)
    if "premium" in field_types(type(product)):
        product = replaced(product, premium=chunk.points.product.premium)  # type: ignore[attr-defined]
    return with_product(attrs.evolve(chunk, policies=policies), product, portfolio, settings)


def _paid_in(chunk: Chunk) -> float:
    """The accounts that the buyers pay for. Units are held apart, and so need no cash."""
    return float(np.sum(chunk.policies.count * opening_accounts(chunk.points)))
