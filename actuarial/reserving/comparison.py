"""Reserving methods side by side."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from actuarial import WITHIN_STEP, FloatArray, Losses, Office, Registry
from actuarial.errors import Faults, InputError, located
from actuarial.model.findings import Findings, flatten
from actuarial.reserving.business import Business
from actuarial.reserving.method import Reserve, ReservingMethod

_BINS = 80


def methods_of(given: Any, registry: Registry) -> dict[str, ReservingMethod]:
    """By the name that each one's figures go under."""
    methods, faults = {}, Faults()
    for name, method in given.items() if isinstance(given, Mapping) else (("", m) for m in given):
        with faults.gather(), located("reserves.methods"):
            if not isinstance(method, ReservingMethod):
                kind = registry.find("ReservingMethod", method)
                try:
                    method = kind()
                except TypeError:
                    hint = f'{{ model = "{method}", ... }}'
                    raise InputError(f"{method} needs keys of its own. Write {hint}.") from None
            name = name or registry.name_of("ReservingMethod", method)
            if name in methods or "/" in name:
                raise InputError(
                    f'"{name}" cannot name a method: each needs its own name, without "/". '
                    'Name them in a table: methods = { low = { model = "..." }, high = ... }.'
                )
            methods[name] = method
    faults.raise_any()
    return methods


def compare(business: Business, methods: Mapping[str, ReservingMethod]) -> Findings:
    reserves = {}
    for name, method in methods.items():
        with located(f"reserves, {name}"):
            reserves[name] = _checked(method.reserve(business))
    distributions = {name: one.losses for name, one in reserves.items() if one.losses is not None}
    # Read sufficiency from the exact distribution. With scenarios use the simulated one, since
    # only that includes market risk.
    judge = min(
        distributions.values(),
        key=lambda losses: losses.sampled != business.has_scenarios,
        default=None,
    )
    office, figures, rows = business.office, {}, []
    best_estimate, recoverables = business.best_estimate(), office.valuation().recoverables()

    def standing(reserve: float, retained: bool) -> dict[str, Any]:
        """A reserve before reinsurance is judged with the recoverables set against it."""
        kept = reserve if retained else reserve - recoverables
        chance = judge.sufficiency(kept) if judge else None
        margin = kept - (best_estimate - recoverables)
        side = {"business": "retained" if retained else "before reinsurance"}
        return {"value": reserve, "margin": margin, "sufficiency": chance} | (
            side if office.treaties else {}
        )

    for name, one in reserves.items():
        value = float(one.value)
        figures[name] = {**standing(value, one.retained), **one.figures, "value": value}
        measures = flatten(one.losses.measures(business.settings.levels)) if one.losses else {}
        tails = {measure: x for measure, x in measures.items() if "var/" in measure}
        for measure, reserve in {"value": value, **tails}.items():
            rows.append((name, measure, *standing(reserve, one.retained).values()))
    columns = ["method", "measure", "reserve", "margin", "sufficiency"]
    columns += ["business"] if office.treaties else []
    tables = {"reserves": pd.DataFrame(rows, columns=columns).astype({"sufficiency": float})}
    if distributions:
        tables["loss_distribution"] = _histogram(distributions)
    if run_offs := [
        pd.DataFrame({"method": name, "year": range(len(one.run_off)), "reserve": one.run_off})
        for name, one in reserves.items()
        if one.run_off is not None
    ]:
        tables["reserve_run_off"] = pd.concat(run_offs, ignore_index=True)
        tables["reserve_profit"] = _profits(business.office, reserves)
    warnings = tuple(
        dict.fromkeys(warning for one in reserves.values() for warning in one.warnings)
    )
    return Findings(figures=figures, tables=tables, warnings=warnings)


def _profits(office: Office, reserves: Mapping[str, Reserve]) -> pd.DataFrame:
    """What each run-off releases at each year's end, after that year's cash flows.

    The reserve and the cash flows earn the forward rates.
    """
    discount, frames = office.curve.discount, []
    for name, reserve in reserves.items():
        if reserve.run_off is not None:
            outgo = _yearly_outgo(office.retained() if reserve.retained else office)
            years = np.arange(max(len(reserve.run_off), len(outgo) + 1))
            held = np.pad(reserve.run_off, (0, len(years) - len(reserve.run_off))) * discount(years)
            released = -np.diff(held) - np.pad(outgo, (0, len(years) - 1 - len(outgo)))
            profit = released / discount(years[1:])
            frames.append(pd.DataFrame({"method": name, "year": years[1:], "profit": profit}))
    return pd.concat(frames, ignore_index=True)


def _yearly_outgo(office: Office) -> FloatArray:
    """In today's money, on the central scenario."""
    grid = office.grid
    outgo = np.zeros(grid.steps)
    for values in office.valuation().central.values():
        for (_, at), cash in values.cash.items():
            outgo += cash * office.curve.discount(grid.times[:-1] + WITHIN_STEP[at] * grid.dt)
    return np.add.reduceat(outgo, np.arange(0, grid.steps, grid.steps_per_year))


def _checked(reserve: Reserve) -> Reserve:
    if not isinstance(reserve, Reserve):
        raise InputError("the method must return a Reserve.")
    numbers = flatten({**reserve.figures, "value": float(reserve.value)})
    if reserve.run_off is not None:
        numbers["run-off"] = float(np.sum(reserve.run_off))
    for name, number in numbers.items():
        if isinstance(number, float) and not math.isfinite(number):
            raise InputError(f"the method gave {number} as its {name}.")
    return reserve


def _histogram(distributions: Mapping[str, Losses]) -> pd.DataFrame:
    """The two outer bins also take the 0.01% that lies beyond each end."""
    low = min(losses.value_at_risk(0.01) for losses in distributions.values())
    high = max(losses.value_at_risk(99.99) for losses in distributions.values())
    edges = np.linspace(low, max(high, low + 1e-6 * max(abs(low), 1)), _BINS + 1)
    frames = []
    for name, losses in distributions.items():
        below = [0.0, *map(losses.sufficiency, edges[1:-1]), 1.0]
        bins = {"low": edges[:-1], "high": edges[1:], "probability": np.diff(below)}
        frames.append(pd.DataFrame({"method": name, **bins}))
    return pd.concat(frames, ignore_index=True)
