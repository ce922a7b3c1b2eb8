"""Own funds at the end of many possible years: fitted on all of them, and in full on a few.

Units pay their own part of every claim. So own funds are the own assets, less the first year's
outgo with interest, less the value of the later outgo. Only that last part needs fitting.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Self

import attrs
import numpy as np

from actuarial import FloatArray, GeneralAccount, Grid, Office, ScenarioGenerator, Scenarios
from actuarial_plugins.analyses.one_year.balance import OwnAssets, Payments, YearEnd
from actuarial_plugins.analyses.one_year.fitting import (
    Polynomial,
    Readings,
    RiskFactors,
    plausible,
    powers_of,
)
from actuarial_plugins.analyses.one_year.paths import Economy, FirstYears, InFull, PairForEach


@attrs.frozen(kw_only=True, eq=False)
class Insurer:
    """An office after reinsurance, split by whether its outgo follows the markets.

    The outgo of the other policies is certain, so they need no paths.
    """

    office: Office
    economy: Economy
    readings: Readings
    assets: OwnAssets
    following: Office
    first_year: Payments
    later: Payments

    @classmethod
    def of(cls, office: Office, scenarios: Scenarios) -> Self:
        retained = office.retained()
        every = retained.portfolios.values()
        following = [one for one in every if one.indexes or one.readings]
        certain = retained.replace(portfolios=[one for one in every if one not in following])
        first_year, later = Payments.of_policies(certain)
        return cls(
            office=office,
            economy=Economy.of(office, scenarios),
            readings=Readings.of(retained, scenarios),
            assets=OwnAssets.of(office),
            following=retained.replace(portfolios=following).measuring(GeneralAccount()),
            first_year=first_year,
            later=later,
        )

    def markets(self, years: FirstYears, batch: int) -> YearEnd:
        """A second year follows with no shocks at all, which shows any state that is hidden."""
        per_year = self.economy.steps_per_year
        grid = Grid(steps=2 * per_year, steps_per_year=per_year)
        return YearEnd(paths=years.simulate(self.office.curve, grid, batch), step=per_year)

    def over(
        self, years: FirstYears, **values: Callable[[YearEnd], FloatArray]
    ) -> tuple[dict[str, FloatArray], dict[str, FloatArray]]:
        """For every one of the `years`: the readings; and the deflator and each of `values`."""
        readings, amounts = defaultdict(list), defaultdict(list)
        batches = len(years.batch_sizes())
        for batch in range(batches):
            self.office.report("Simulating the year", batch, batches)
            markets = self.markets(years, batch)
            for name, reading in self.readings.at(markets).items():
                readings[name].append(reading)
            amounts["deflator"].append(markets.deflator)
            for name, value in values.items():
                amounts[name].append(value(markets))
        return _joined(readings), _joined(amounts)

    def later_outgo(self, paths: ScenarioGenerator) -> FloatArray:
        """Of the policies that follow the markets, after the first year and in today's money."""
        if not self.following.portfolios:
            return np.zeros(paths.path_count)
        by_year = self.following.replace(scenarios=paths).path_values(by_year=True)
        return np.asarray(by_year[1:].sum(axis=0))

    def first_outgo(self, years: FirstYears) -> FloatArray:
        """The same during the first year."""
        if not self.following.portfolios:
            return np.zeros(years.count)
        return self.following.replace(scenarios=years).path_values(years=1)


def _joined(batches: dict[str, list[FloatArray]]) -> dict[str, FloatArray]:
    return {name: np.concatenate(parts) for name, parts in batches.items()}


@attrs.frozen(kw_only=True, eq=False)
class RealYears:
    """Real-world years. `assets` is own assets at the end of each, after the year's outgo."""

    insurer: Insurer
    years: FirstYears
    readings: dict[str, FloatArray]
    assets: FloatArray

    @classmethod
    def of(cls, insurer: Insurer, count: int) -> Self:
        years = FirstYears(economy=insurer.economy, count=count)
        readings, amounts = insurer.over(
            years, assets=insurer.assets.value, paid=insurer.first_year.value
        )
        paid = amounts["paid"] + insurer.first_outgo(years) / amounts["deflator"]
        return cls(insurer=insurer, years=years, readings=readings, assets=amounts["assets"] - paid)

    def fitted(self, points: int, degree: int) -> tuple[FloatArray, RiskFactors, Polynomial]:
        """Own funds at the end of each year, and how they were fitted."""
        insurer, factors = self.insurer, RiskFactors.among(self.readings)
        powers = powers_of(factors.names, degree, points)
        spread = FirstYears(economy=insurer.economy, count=points, fitting=True)
        readings, amounts = insurer.over(spread, certain=insurer.later.value)
        pairs = insurer.later_outgo(PairForEach(years=spread)).reshape(points, 2).mean(axis=1)
        values = amounts["certain"] + pairs / amounts["deflator"]
        real, fitting = factors.of(self.readings, self.years.count), factors.of(readings, points)
        kept = plausible(fitting, real)
        polynomial = Polynomial.fitted(powers, fitting[:, kept], values[kept])
        return self.assets - polynomial(real), factors, polynomial

    def in_full(self, chosen: Sequence[int]) -> FloatArray:
        """Own funds at the end of the chosen years, each valued on as many paths as the run has."""
        insurer, grid = self.insurer, self.insurer.following.grid
        certain, deflators, prices = [], [], []
        for batch, place in map(self.years.locate, chosen):
            whole = insurer.markets(self.years, batch)
            markets = attrs.evolve(whole, paths=whole.paths.take(slice(place, place + 1)))
            certain.append(insurer.later.value(markets)[0])
            deflators.append(markets.deflator[0])
            prices.append(np.exp(markets.log_prices(grid.steps // grid.steps_per_year)[:, 0]))
        paths = InFull(years=self.years, chosen=tuple(chosen), prices=np.array(prices))
        means = insurer.later_outgo(paths).reshape(len(chosen), -1).mean(axis=1)
        return np.asarray(self.assets[list(chosen)] - certain - means / deflators)
