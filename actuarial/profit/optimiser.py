"""Choosing the bonds, and sweeping the limits on their weights."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from actuarial import Bonds, Findings, FloatArray, InputError, Office, Solvency, read_bonds
from actuarial.profit.backing import Backing, liability_duration
from actuarial.profit.policies import project_policies
from actuarial.profit.signature import Signature
from actuarial.profit.weights import Constraints

if TYPE_CHECKING:
    from actuarial.profit.settings import Optimise

_MOST_BONDS = 300  # for the most value; the work grows with their cube


def optimise(settings: Optimise, signature: Signature | None, office: Office) -> Findings:
    """`signature` is that of the run's profit test, if it has one."""
    duration = settings.duration
    if duration is None:
        projection = signature.projection if signature else project_policies(office)
        duration = liability_duration(projection, office.curve)
    rules = Solvency.of(office).rules_on(office.valuation_date)
    bonds = read_bonds(settings.bonds, office.valuation_date)
    obstacle = _obstacle(signature, bonds)
    if settings.objective == "value" and len(bonds.ids) > _MOST_BONDS:
        obstacle = f"{_MOST_BONDS} bonds or fewer, and there are {len(bonds.ids):,}"
    if settings.objective == "value" and obstacle:
        raise InputError(f'the objective "value" needs {obstacle}.')
    backing = Backing.of(signature, bonds, rules) if signature and not obstacle else None

    def choose(least: float, most: float, *known: FloatArray) -> FloatArray:
        constraints = Constraints(
            least=np.nan_to_num(bonds.least, nan=least),
            most=np.nan_to_num(bonds.most, nan=most),
            durations=bonds.durations,
            duration=duration,
        )
        weights = constraints.best_linear(bonds.yields)
        if settings.objective == "yield" or backing is None:
            return weights
        given = [] if bonds.weights is None else [bonds.weights]
        return constraints.best(backing.values, [weights, *given, *known])

    def outcome(weights: FloatArray) -> dict[str, float | None]:
        return {
            "yield": float(weights @ bonds.yields),
            "value": float(backing.values(weights[None])[0]) if backing else None,
            "duration": float(weights @ bonds.durations),
        }

    weights = choose(settings.min_weight, settings.max_weight)
    best, given = outcome(weights), None if bonds.weights is None else outcome(bonds.weights)
    figures = {
        "objective": settings.objective,
        **best,
        "gain": given and best[settings.objective] - given[settings.objective],  # type: ignore[operator]
        "given": given,
        "weights": dict(zip(bonds.ids.tolist(), weights.tolist(), strict=True)),
    }
    columns = {"id": bonds.ids, "issuer": bonds.issuers, "yield": bonds.yields}
    before = np.nan if bonds.weights is None else bonds.weights
    shares = {"duration": bonds.durations, "weight": weights, "given_weight": before}
    tables = {"bond_weights": pd.DataFrame({**columns, **shares})}
    if backing:
        charges = backing.charges(weights[None]) | {"scr": backing.scr(weights[None])}
        years = {"year": np.arange(1, len(backing.held) + 1)}
        tables["bond_capital"] = pd.DataFrame({**years, **{n: x[0] for n, x in charges.items()}})
    if sweep := settings.sweep:
        rows = []
        for least, most in itertools.product(
            sweep.min_weight or [settings.min_weight], sweep.max_weight or [settings.max_weight]
        ):
            try:
                point, why = outcome(choose(least, most, weights)), ""
            except InputError as error:
                point, why = {}, str(error)
            rows.append((least, most, point.get("yield"), point.get("value"), why))
        table = pd.DataFrame(
            rows, columns=["min_weight", "max_weight", "yield", "value", "refused"]
        )
        tables["weight_limits"] = table.astype({"yield": float, "value": float})
    warnings = bonds.warnings
    unrated = np.count_nonzero(np.isnan(bonds.cqs) & ~bonds.government)
    if backing and unrated:
        warnings += (f"{unrated} of the bonds to choose from bear the charges of unrated ones.",)
    from_ledger = signature and signature.test.ledger
    if not from_ledger and any(prepared.indexes for prepared in office.portfolios.values()):
        warnings += (
            "The optimiser takes the liabilities as fixed cash flows, although some of them follow "
            "the markets.",
        )
    return Findings(figures=figures, tables=tables, warnings=warnings)


def _obstacle(signature: Signature | None, bonds: Bonds) -> str:
    """What is lacking to put a value on a choice of bonds."""
    if signature is None:
        return "a [profit_test]"
    if bonds.terms is None:
        return "each bond's coupon and maturity"
    if (charges := signature.projection.charges) is None or "market" in charges:
        return "the ledger's capital by risk, since the bonds change part of the market charge"
    return ""
