"""The spread of a run's scenarios, for its report."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from actuarial.model.scenarios import Grid, ScenarioGenerator
from actuarial.model.time import STEPS_PER_YEAR
from actuarial.run.opening import curve_of
from actuarial.scenarios.generator import Scenarios
from actuarial.scenarios.percentiles import Percentiles

if TYPE_CHECKING:
    from actuarial.run.run import Run


def fans_of(run: Run, generator: ScenarioGenerator, years: int) -> pd.DataFrame:
    """Percentiles by year, from the first batch of paths before any rescaling."""
    curve, per_year = curve_of(run), STEPS_PER_YEAR[run.step]
    grid = Grid(steps=years * per_year, steps_per_year=per_year)
    percentiles = Percentiles(grid)
    if isinstance(generator, Scenarios) and generator.rates is not None:
        percentiles.add(*generator.simulate_with_rates(curve, grid, 0))
    else:
        percentiles.add(generator.simulate(curve, grid, 0), None)
    return percentiles.findings().tables["percentiles"]
