"""A profit test's cash flows, reserves and capital, from the policies of a model office."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np
import pandas as pd

from actuarial import (
    CEDED_FLOWS,
    FLOWS,
    WITHIN_STEP,
    CustomMeasure,
    FloatArray,
    Grid,
    InputError,
    IntArray,
    Office,
    Pay,
    PolicyStep,
    RunOff,
    Solvency,
    Value,
    net_premium_reserves,
)
from actuarial.profit.projection import Projection

if TYPE_CHECKING:
    from actuarial.profit.settings import ProfitTest


def flow_times(grid: Grid) -> FloatArray:
    """In years, by step and by timing within the step."""
    return (np.arange(grid.steps)[:, None] + list(WITHIN_STEP.values())) / grid.steps_per_year


def project_policies(office: Office, test: ProfitTest | None = None) -> Projection:
    """Of the retained business on the central scenario, and as yet without capital.

    Without a `test`, no reserves are held.
    """
    warnings, retained = tuple(_warnings(office.before_reinsurance())), office.retained()
    valuation, grid = retained.valuation(), retained.grid
    times = flow_times(grid)
    flows = {"premium": np.zeros(times.shape)}
    for values in valuation.central.values():
        kinds = values.prepared.kinds
        for (flow, at), cash in values.cash.items():
            name = "premium" if kinds.get(flow) == "premium" and flow not in CEDED_FLOWS else flow
            flows.setdefault(name, np.zeros(times.shape))[:, list(WITHIN_STEP).index(at)] -= cash
    shown = [f for f in dict.fromkeys([*FLOWS, *flows]) if f == "premium" or np.any(flows.get(f))]
    years = np.repeat(np.arange(grid.steps) // grid.steps_per_year, len(WITHIN_STEP))
    reserves = np.zeros(years[-1] + 2)
    if test and test.reserve != "none":
        held = reserves_new_and_old(office, test)
        reserves, warnings = held.brought_forward, warnings + held.warnings
    return Projection(
        times=times.ravel(),
        years=years,
        flows={flow: flows[flow].ravel() for flow in shown},
        liabilities=-np.sum(list(flows.values()), axis=0).ravel(),
        reserves=reserves,
        scr=np.zeros(len(reserves) - 1),
        warnings=warnings,
    )


def with_capital(projection: Projection, office: Office) -> Projection:
    # A treaty's premiums may fall due after the last policy has ended.
    future = {
        name: np.pad(charge, (0, len(projection) - len(charge)))
        for name, charge in Solvency.of(office).future_charges(office).items()
    }
    scr = future["scr"]
    operational = future.get("operational", 0 * scr)
    charges = {"life": np.maximum(scr - operational, 0), "operational": operational}
    return attrs.evolve(projection, scr=scr, charges=charges)


@attrs.frozen(kw_only=True, eq=False)
class _Held(CustomMeasure):
    """The account or the best estimate, and with `floor` no less than 0."""

    account: bool
    floor: bool = False

    def amounts(self, now: PolicyStep) -> Sequence[Pay]:
        return () if self.account else now.payments

    def reserve(self, now: PolicyStep, state: str, value: Value) -> Value:
        held = value
        if self.account:
            held = 0 if now.step.account is None else now.step.account * now.retained_share
        return np.maximum(held, 0) if self.floor else held


def in_force(office: Office) -> dict[str, IntArray]:
    """For each row, 1 if it was sold before the valuation date, and 0 if it is new business."""
    portfolios = office.retained().portfolios.items()
    return {name: (~prepared.new).astype(int) for name, prepared in portfolios}


def reserves_new_and_old(office: Office, test: ProfitTest) -> RunOff:
    """In the groups of `in_force`, so that one pass serves the whole and both of its parts."""
    key = RunOff, test.reserve, test.reserve_interest, test.floor
    return office.remember(key, lambda: held_reserves(office.retained(), test, in_force(office)))


def held_reserves(office: Office, test: ProfitTest, by: Mapping[str, IntArray]) -> RunOff:
    if test.reserve == "net_premium":
        return net_premium_reserves(office, test.reserve_interest or 0.0, floor=test.floor, by=by)
    account = test.reserve == "account"
    for name, prepared in office.before_reinsurance().portfolios.items():
        if account and prepared.steps and not prepared.has_account:
            raise InputError(
                f'{name}: the product has no account. Choose another reserve: "best_estimate".'
            )
    if account or test.floor:
        office = office.measuring(_Held(account=account, floor=test.floor))
    return office.reserves(by=by)


def _warnings(office: Office) -> Iterator[str]:
    valuation = office.valuation()
    if valuation.bel != office.central().best_estimate():
        yield (
            "The profit test is on the central scenario, so it leaves out the cost of options and "
            "guarantees (tvog)."
        )
    for name, prepared in office.portfolios.items():
        by_flow, new = valuation.central[name].by_flow, prepared.new & (prepared.count > 0)
        premiums = sum(by_flow[f] for f in by_flow if prepared.kinds.get(f) == "premium")
        doubtful = np.equal(premiums, 0)
        if prepared.has_account and new.any():
            alone = office.replace(portfolios=[prepared]).measuring(_OpeningAccount())
            doubtful = doubtful | (alone.central().valuation().portfolios[name].bel > 0)
        if rows := np.count_nonzero(new & doubtful):
            yield (
                f"{name}: {rows:,} of {len(prepared):,} rows have a duration of 0, so the profit "
                "test opens them with no reserve, yet they pay no premium or already have an "
                "account. Their whole cost is a loss. If they are in force, give their duration."
            )


@attrs.frozen(kw_only=True, eq=False)
class _OpeningAccount(CustomMeasure):
    def amounts(self, now: PolicyStep) -> Sequence[Pay]:
        return [] if now.step.account is None else [Pay("account", now.step.account, on="issue")]


@attrs.frozen(kw_only=True, eq=False)
class _SourcesOfProfit(CustomMeasure):
    def amounts(self, now: PolicyStep) -> Sequence[Pay]:
        return now.step.sources


def product_sources(office: Office) -> pd.DataFrame:
    """Charges, guarantee costs and the like by year, for the products that name them."""
    naming = [values.prepared for values in office.valuation().central.values() if values.sources]
    sources = office.central().replace(portfolios=naming).measuring(_SourcesOfProfit())
    rows, per_year = [], office.grid.steps_per_year
    for name, values in sources.valuation().portfolios.items() if naming else ():
        starts = np.arange(0, values.prepared.steps, per_year)
        for source in office.valuation().central[name].sources if starts.size else ():
            amounts = np.add.reduceat(values.flow(source), starts).tolist()
            rows += [(name, source, year, x) for year, x in enumerate(amounts, start=1)]
    return pd.DataFrame(rows, columns=["portfolio", "source", "year", "amount"])
