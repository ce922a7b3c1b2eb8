"""Selling new business into an office, today or after it has been rolled forward."""

from __future__ import annotations

import math
from collections import Counter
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
    for name in sales:
        if name not in (known := {*unrolled.portfolios, *portfolios}):
            raise InputError(f'there is no portfolio "{name}" to sell into. {suggest(name, known)}')
    files = [
        (name, policies)
        for name, given in sales.items()
        for policies in (given if isinstance(given, list | tuple) else [given])
    ]
    read = []
    for pricing, from_the_start in ((unrolled, True), (office, False)):
        if its := [file for file in files if (file[0] in unrolled.portfolios) == from_the_start]:
            prepared, said = _priced(pricing, its)
            read += [(pricing, one) for one in prepared]
            warnings += said
    pooled: dict[str, float] = {}
    for pricing, priced in read:
        name = priced.name
        new = _as_sold(office, pricing, priced)
        new = new.changed(workers, changes.with_counts, new.count * volume)
        if new.pooled_in:
            refuse_to_sell(office, name, new.pooled_in)
            pooled[name] = pooled.get(name, 0.0) + capital_of(office._projector, new)
        elif new.has_account and not new.funds:
            paid_in += sum(by_chunk(office._projector, new, _paid_in))
        portfolios[name] = portfolios[name] + new if name in portfolios else new
    assets = office.assets.with_cash(paid_in) if paid_in else None
    sold = office.replace(portfolios=list(portfolios.values()), assets=assets, funds=office.funds)
    sold = with_cash(sold, pooled)
    return attrs.evolve(sold, warnings=tuple(dict.fromkeys(warnings)), unrolled=unrolled)


def _priced(
    office: Office, files: Sequence[tuple[str, Any]]
) -> tuple[list[PreparedPortfolio], list[str]]:
    """Each portfolio's sales, and their warnings. A `Source` cannot change, so it is read once.

    They are read together, so that a file which they share is accounted for as a whole.
    """
    projector = office._projector

    def read() -> tuple[list[PreparedPortfolio], list[str], Any]:
        portfolios, times = [], Counter[str]()
        for name, policies in files:
            times[name] += 1
            label = name if times[name] == 1 else f"{name} (sales {times[name]})"
            portfolio = office.portfolios[name].portfolio
            portfolios.append(attrs.evolve(portfolio, name=label, policies=policies))
        opened = Projector.open(portfolios, projector.settings, projector.workers)
        sales, accounts = [opened.portfolios[one.name] for one in portfolios], opened.accounts
        parts = [part for one in sales for part in one.parts]
        for part in parts:
            why = "the policy is sold as new business, so its duration must be 0."
            part.labels.refuse(~part.new | part.unsold, None, why)
        in_force = [office.portfolios[name] for name, _ in files]
        warnings = _of_the_sales(projector, in_force, sales, accounts.warnings)
        warnings += accounts.unused(projector.log.columns_read)
        warnings += [warning for part in parts for warning in part.warnings]
        # Treaties go by the portfolio's name, so its further files are read again under that.
        named = [
            one if one.name == file[0] else _priced(office, [file])[0][0]
            for one, file in zip(sales, files, strict=True)
        ]
        return named, warnings, files  # while they are held, their ids stay their own

    if not all(isinstance(policies, Source) for _, policies in files):
        return read()[:2]
    key = ("sales", *((name, id(policies)) for name, policies in files))
    return office.remember(key, read, whatever_assets=True)[:2]


def _of_the_sales(
    projector: Projector,
    in_force: Sequence[PreparedPortfolio],
    sales: Sequence[PreparedPortfolio],
    warnings: Sequence[str],
) -> list[str]:
    """`warnings`, but naming only the unread columns of look-ups that the policies in force read.

    The others may be for other portfolios. If they are not, the run has warned of them already.
    """
    every, said = list[Unread](), []
    for pair in zip(in_force, sales, strict=True):
        old, new = ([x for uses in by_chunk(projector, one, _unread) for x in uses] for one in pair)
        accounted_for = {(table, header) for table, headers in old for header in headers}
        by_sales_alone = [
            Unread(table, tuple(x for x in headers if (table, x) not in accounted_for))
            for table, headers in new
        ]
        file = pair[1].portfolio.policies.name
        said += [f"For the sales in {file}, {text}" for text in unread_warnings(by_sales_alone)]
        every += new
    replaced_warnings = set(unread_warnings(every))
    return [*(warning for warning in warnings if warning not in replaced_warnings), *said]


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
