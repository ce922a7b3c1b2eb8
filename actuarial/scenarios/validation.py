"""Evidence that a set of scenarios is market-consistent."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial.errors import InputError
from actuarial.model.curve import Curve
from actuarial.model.findings import Findings
from actuarial.model.martingale import WARN_AT_Z, MartingaleTest
from actuarial.model.scenarios import Grid, Paths, ScenarioGenerator
from actuarial.scenarios.black_scholes import implied_volatility
from actuarial.scenarios.correlation import correlation_matrix
from actuarial.scenarios.generator import RATES, Scenarios
from actuarial.scenarios.models import RatePaths
from actuarial.values import FloatArray

PERCENTILES = (0.5, 5, 25, 50, 75, 95, 99.5)
PERCENTILE_PATHS = 50_000  # batches are kept for the percentiles until there are this many paths
MATURITIES = (1, 5, 10, 20, 30)
MONEYNESS = (0.8, 1.0, 1.2)
TENORS = (1, 5, 10)
_FEWEST_PAYING = 30  # with fewer draws in the money, a standard error means little


def validate_scenarios(generator: ScenarioGenerator, curve: Curve, grid: Grid) -> Findings:
    """Test the paths of a prepared generator, before any rescaling, one batch at a time.

    The tables are ``martingale``, ``percentiles`` and, where there is something to put in them,
    ``options``, ``swaptions`` and ``correlations``. What the generator itself reports is included.
    """
    if grid.steps < grid.steps_per_year:
        raise InputError("scenarios must run for a year or more to be validated.")
    own = generator if isinstance(generator, Scenarios) else None
    prices = _Repricing(curve, grid, own, generator.antithetic)
    correlations, percentiles = _Correlations(grid, own), _Percentiles(grid)
    martingale = None
    for batch in range(len(generator.batch_sizes())):
        if own is not None and own.rates is not None:
            paths, rates = own.simulate_with_rates(curve, grid, batch)
        else:
            paths, rates = generator.simulate(curve, grid, batch), None
        test = MartingaleTest.of(paths, curve, grid, antithetic=generator.antithetic)
        martingale = test if martingale is None else martingale + test
        for evidence in (prices, correlations, percentiles):
            evidence.add(paths, rates)
    assert martingale is not None
    found = generator.findings() | martingale.findings()
    return found | prices.findings() | correlations.findings() | percentiles.findings()


@attrs.define
class _Mean:
    draws: int = 0
    paying: int = 0
    total: float = 0.0
    squares: float = 0.0

    def add(self, values: FloatArray) -> None:
        self.draws += len(values)
        self.paying += int(np.count_nonzero(values))
        self.total += float(values.sum())
        self.squares += float((values**2).sum())

    @property
    def value(self) -> float:
        return self.total / self.draws

    def against(self, formula: float | None) -> dict[str, float | None]:
        variance = max(self.squares / self.draws - self.value**2, 0) / max(self.draws - 1, 1)
        error, z = math.sqrt(variance), None
        if formula is not None and self.paying >= _FEWEST_PAYING:
            z = (self.value - formula) / max(error, 1e-9)
        return {"formula": formula, "simulated": self.value, "standard_error": error, "z": z}


@attrs.define
class _Repricing:
    """Calls on each index, and swaptions at the money."""

    curve: Curve
    grid: Grid
    own: Scenarios | None
    antithetic: bool
    means: dict[tuple[Any, ...], _Mean] = attrs.field(factory=lambda: defaultdict(_Mean))

    def add(self, paths: Paths, rates: RatePaths | None) -> None:
        for key, payoff in self._payoffs(paths, rates):
            payoff = np.maximum(payoff, 0)
            self.means[key].add((payoff[0::2] + payoff[1::2]) / 2 if self.antithetic else payoff)

    def _payoffs(
        self, paths: Paths, rates: RatePaths | None
    ) -> Iterator[tuple[tuple[Any, ...], FloatArray]]:
        for year in MATURITIES:
            if (step := year * self.grid.steps_per_year) > self.grid.steps:
                break
            deflator, today = paths.deflator[step], self.curve.discount(year)
            for name, moneyness in itertools.product(paths.indexes, MONEYNESS):
                deflated = paths.indexes[name][step] * deflator
                yield ("call", name, year, moneyness), deflated - moneyness * deflator / today
                # A strike that grows with the cash account takes the risk of rates out.
                yield ("on cash", name, year, moneyness), deflated - moneyness
            if rates is not None:
                terms = np.arange(1.0, max(TENORS) + 1)
                bonds = np.array([rates.bond(step, term) for term in terms])
                forward = self.curve.discount(year + terms)
                for n in TENORS:
                    strike = (today - forward[n - 1]) / forward[:n].sum()
                    swap = 1 - bonds[n - 1] - strike * bonds[:n].sum(axis=0)
                    yield ("swaption", year, n), deflator * swap

    def findings(self) -> Findings:
        options: list[dict[str, Any]] = []
        swaptions: list[dict[str, Any]] = []
        for (kind, *key), mean in self.means.items():
            if kind == "on cash":
                name, year, moneyness = key
                formula = self.own.indexes[name].call(year, moneyness) if self.own else None
                call = self.means["call", name, year, moneyness].value
                options.append(
                    {"series": name, "maturity": year, "moneyness": moneyness}
                    | mean.against(formula)
                    | {"with_rate_risk": call}
                    | {"implied_volatility": implied_volatility(call, moneyness, year)}
                )
            elif kind == "swaption" and self.own and self.own.rates:
                expiry, tenor = key
                formula = self.own.rates.swaption(self.curve, expiry, tenor)
                terms = {"series": RATES, "expiry": expiry, "tenor": tenor}
                swaptions.append(terms | mean.against(formula))
        worst: dict[str, float] = {}
        for row in options + swaptions:
            if row["z"] is not None:
                worst[row["series"]] = max(worst.get(row["series"], 0.0), abs(row["z"]))
        tables = {"options": options, "swaptions": swaptions}
        figures = {name: {"worst_z": z} for name, z in worst.items()}
        return Findings(
            figures={"repricing": figures} if figures else {},
            tables={title: pd.DataFrame(rows) for title, rows in tables.items() if rows},
            warnings=tuple(
                f"Options on {name} priced from the paths are up to {z:,.1f} standard errors from "
                "the model's formula."
                for name, z in worst.items()
                if z > WARN_AT_Z
            ),
        )


@attrs.define
class _Correlations:
    """Between each step's log returns over cash, and the surprise in the short rate."""

    grid: Grid
    own: Scenarios | None
    names: list[str] = attrs.field(factory=list)
    products: FloatArray | float = 0.0

    def add(self, paths: Paths, rates: RatePaths | None) -> None:
        if len(paths.indexes) + (rates is not None) < 2:
            return
        self.names = ([] if rates is None else [RATES]) + list(paths.indexes)
        short = 1 / 365
        for step in range(self.grid.steps):
            span = slice(step, step + 2)
            moves = [
                np.diff(np.log(levels[span] * paths.deflator[span]), axis=0)[0]
                for levels in paths.indexes.values()
            ]
            if rates is not None:
                dt = self.grid.dt
                forward = rates.bond(step, dt + short) / rates.bond(step, dt)
                moves.insert(0, np.log(forward / rates.bond(step + 1, short)) / short)
            centred = np.array(moves) - np.mean(moves, axis=1, keepdims=True)
            centred[np.abs(centred).max(axis=1) < 1e-10] = 0  # certain but for rounding
            self.products = self.products + np.einsum("ip,jp->ij", centred, centred)

    def findings(self) -> Findings:
        if isinstance(self.products, float):
            return Findings()
        shocks = self.own.shocks() if self.own else []
        wanted = correlation_matrix(shocks, self.own.correlation if self.own else {})
        rows, figures = [], defaultdict[str, dict[str, float | None]](dict)
        for (i, first), (j, second) in itertools.combinations(enumerate(self.names), 2):
            scale = math.sqrt(self.products[i, i] * self.products[j, j])
            realised = float(self.products[i, j] / scale) if scale else None
            given = first in shocks and second in shocks
            target = wanted[shocks.index(first), shocks.index(second)] if given else None
            rows.append({"first": first, "second": second, "given": target, "realised": realised})
            figures[first][second] = realised
        return Findings(
            figures={"correlation": dict(figures)}, tables={"correlations": pd.DataFrame(rows)}
        )


@attrs.define
class _Percentiles:
    """Of the deflator, each index and the one-year rate, at each whole year."""

    grid: Grid
    count: int = 0
    kept: dict[str, list[FloatArray]] = attrs.field(factory=lambda: defaultdict(list))

    def add(self, paths: Paths, rates: RatePaths | None) -> None:
        if self.count >= PERCENTILE_PATHS:
            return
        self.count += len(paths)
        years = np.arange(0, self.grid.steps + 1, self.grid.steps_per_year)
        for name, levels in {**paths.indexes, "deflator": paths.deflator}.items():
            self.kept[name].append(levels[years])
        if rates is not None:
            self.kept[RATES].append(np.array([1 / rates.bond(t, 1.0) - 1 for t in years.tolist()]))

    def findings(self) -> Findings:
        tables = []
        for name, batches in self.kept.items():
            levels = np.percentile(np.hstack(batches), PERCENTILES, axis=1)
            columns = {f"p{share:g}": row for share, row in zip(PERCENTILES, levels, strict=True)}
            tables.append(pd.DataFrame({"series": name, "year": range(levels.shape[1]), **columns}))
        return Findings(tables={"percentiles": pd.concat(tables, ignore_index=True)})
