"""An office at a later date. Prepared policies are rolled, so any product keeps its state."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import pandas as pd

from actuarial.engine.dispatch.jobs import Job
from actuarial.engine.dispatch.projector import Projector
from actuarial.engine.measures.cash_flows import Closing
from actuarial.engine.measures.measure import Totals
from actuarial.engine.preparing import changes
from actuarial.engine.preparing.portfolio import PreparedPortfolio
from actuarial.errors import InputError, suggest
from actuarial.model import series
from actuarial.model.assets import KINDS
from actuarial.model.measure import CustomMeasure, PolicyStep
from actuarial.model.product import WITHIN_STEP, Pay
from actuarial.model.shock import Shock
from actuarial.office.funds.rolling import refuse_to_roll, rolled_funds
from actuarial.office.projecting import totals_of
from actuarial.scenarios.imported import ImportedScenarios
from actuarial.values import FloatArray

if TYPE_CHECKING:
    from actuarial.office.office import Office


@attrs.frozen(kw_only=True, eq=False)
class GeneralAccount(CustomMeasure):
    """A measure of the insurer's own outgo, which leaves out what unit funds pay and receive.

    Units pay their own part of each claim, and premiums buy units. So for a product with units,
    this measure is its commission and expenses, less its sources of profit. If the product names no
    sources, its units count as sold at the start of each step and bought back at the end, which is
    right on the central scenario only. On `Office.retained`, the treaties' flows count in full.
    """

    def amounts(self, now: PolicyStep) -> Sequence[Pay]:
        funds = now.product.unit_funds()
        if funds and now.step.sources:
            costs = [
                pay for pay in now.payments if pay.party or pay.kind in ("commission", "expense")
            ]
            return [*costs, *(attrs.evolve(pay, amount=-pay.amount) for pay in now.step.sources)]
        opening = sum(now.state[name] for name in funds)
        closing = sum(now.step.next.get(name, now.state[name]) for name in funds)
        kept = np.where(now.time.last, 0, closing) if funds else 0
        return [*now.payments, Pay("units", -opening), Pay("units", kept, on="end")]


def rolled(
    office: Office, years: float, returns: Mapping[str, float], experience: Shock | None
) -> Office:
    projector, per_year = office._projector, office.grid.steps_per_year
    steps = round(years * per_year) if np.isfinite(years) else -1
    if steps < 0 or abs(steps - years * per_year) > 1e-6:
        unit = "months" if per_year > 1 else 'years. For months, set step = "month"'
        raise InputError(f"an office cannot roll {years:g} years: it rolls whole {unit}.")
    if projector.real_world:
        raise InputError("a real-world office cannot be rolled. Roll first, on given returns.")
    _check_returns(office, returns)
    if experience is not None and (experience.moves_markets or experience.surrender):
        raise InputError(
            "experience is for rates and flows, and cannot move the markets. Give market moves as "
            "returns."
        )
    if not steps:
        return office
    years = steps / per_year
    refuse_to_roll(office.funds, years)
    every = dict.fromkeys(office.portfolios, steps)
    passing = office.central()._changed(changes.about_to_roll, every)
    passing = attrs.evolve(passing, projector=attrs.evolve(passing._projector, returns=returns))
    if experience is not None:
        passing = passing.stressed(experience)

    def growth(kind: str, start: Any) -> FloatArray:
        """Of 1 held from `start` to the end."""
        if kind in returns:
            return np.asarray((1 + returns[kind]) ** (years - start))
        return office.curve.discount(start) / office.curve.discount(years)

    general_account = passing.retained().measuring(GeneralAccount())
    jobs = dict.fromkeys(general_account.portfolios, Job(measure=Closing(steps=steps)))
    totals = totals_of(general_account._projector, jobs)
    outgo = 0.0
    for name, prepared in general_account.portfolios.items():
        for (by, at), cash in totals[name].items():
            if by == "step" and not prepared.pooled_in:
                times = (np.arange(len(cash[:steps])) + WITHIN_STEP[at]) / per_year
                outgo += float(cash[:steps] @ growth("cash", times))
    funds, received = rolled_funds(passing._projector, round(years), partial(growth, "cash"))
    later = office.replace(
        funds=funds,
        curve=office.curve.later(years),
        portfolios=_rolled_portfolios(projector, totals, steps),
        assets=office.assets.later(years, office.curve, growth).with_cash(received - outgo),
    )
    date, horizon = office.valuation_date, projector.settings.horizon
    settings = attrs.evolve(
        projector.settings,
        valuation_date=date and _months_later(date, round(12 * years)),
        steps_rolled=projector.settings.steps_rolled + steps,
        horizon=horizon and max(horizon - years, 1 / per_year),
        series={
            name: series.later(
                model, years, (1 + returns[name]) ** years if name in returns else None
            )
            for name, model in office.series.items()
        },
    )
    if isinstance(office.scenarios, ImportedScenarios):
        projector.log.notices.append(
            "Imported paths cannot be rolled forward, so a later date is valued on today's paths, "
            "tilted to that date's curve."
        )
    projector = attrs.evolve(later._projector, settings=settings)
    return attrs.evolve(later, projector=projector, unrolled=office._unrolled or office)


def _check_returns(office: Office, returns: Mapping[str, float]) -> None:
    known = {*office.indexes, *office.series, *office._projector.indexes(), *KINDS} - {"bond"}
    for name, rate in returns.items():
        if name not in known:
            raise InputError(f'there is no index "{name}" to give a return. {suggest(name, known)}')
        if not -1 < rate < np.inf:
            raise InputError(f"the return on {name} must be above -1, not {rate:g}.")
    for name, prepared in office.portfolios.items():
        if returns.keys() & prepared.funds.keys() and not prepared.names_sources:
            raise InputError(
                f"{name} cannot roll on given returns, because its product names no sources of "
                "profit, and so its charges cannot be told from the growth of its units."
            )


def _months_later(date: Any, months: int) -> Any:
    """The end of a month stays one."""
    today = pd.Timestamp(date)
    later = today + pd.DateOffset(months=months)
    return (later + pd.offsets.MonthEnd(0) if today.is_month_end else later).date()


def _rolled_portfolios(
    projector: Projector, totals: Mapping[str, Totals], steps: int
) -> list[PreparedPortfolio]:
    years, later = steps / projector.settings.steps_per_year, []
    for name, prepared in projector.portfolios.items():
        closing = {key: values for (by, key), values in totals[name].items() if by == "policy"}
        portfolio = prepared.portfolio
        dearer = attrs.evolve(portfolio, expenses=portfolio.expenses.later(years))
        prepared = prepared.changed(projector.workers, changes.rolled, closing, steps)
        later.append(attrs.evolve(prepared, portfolio=dearer))
    return later
