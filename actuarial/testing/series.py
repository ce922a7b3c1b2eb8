"""Checks of series models."""

from functools import cache

import numpy as np

from actuarial.model.scenarios import BATCH, Grid, check_levels
from actuarial.model.series import SeriesModel, central_levels
from actuarial.scenarios.draws import Draws, Streams
from actuarial.testing.running import require, require_close, run_checks
from actuarial.values import FloatArray

_YEARLY, _MONTHLY = Grid(steps=5, steps_per_year=1), Grid(steps=60, steps_per_year=12)


def _draws(grid: Grid) -> Draws:
    streams = Streams(seed=1, batch=0, steps=grid.steps, width=BATCH // 2)
    return Draws(
        paths=BATCH, antithetic=True, streams=streams, name="x", loadings={"x": 1.0}, substeps=1
    )


def check_series_model(model: SeriesModel) -> list[str]:
    """Test a series model on 4,096 paths of five years, in yearly steps and in monthly ones."""

    @cache
    def levels(grid: Grid) -> FloatArray:
        return np.array(model.simulate(grid, _draws(grid)))

    def spread(grid: Grid) -> float:
        return float(np.log(levels(grid)[-1]).std())

    def levels_start_at_1_and_stay_above_0() -> None:
        for grid in (_YEARLY, _MONTHLY):
            central_levels("that is checked", model, grid.times)
            check_levels("the series", levels(grid), grid, BATCH)
            require((levels(grid) > 0).all(), "a path falls to 0 or below.")

    def the_central_path_goes_by_time_alone() -> None:
        later = model.central(_MONTHLY.times[24::12])
        require_close(later, model.central(_YEARLY.times)[2:], "asked for years 2 to 5 alone")

    def seeds_repeat() -> None:
        first, again = levels(_YEARLY), model.simulate(_YEARLY, _draws(_YEARLY))
        require_close(again, first, "simulated again on the same draws", within=0)

    def paths_lie_about_the_central_one() -> None:
        for grid in (_YEARLY, _MONTHLY):
            central = model.central(grid.times)
            if not model.is_random:
                require_close(
                    levels(grid), central[:, None], "is_random is false, and a path is at"
                )
            low, high = np.quantile(levels(grid)[-1], [0.05, 0.95])
            require(
                low * (1 - 1e-9) <= central[-1] <= high * (1 + 1e-9),
                f"after five years nine paths in ten lie from {low:.4g} to {high:.4g}, and "
                f"central() gives {central[-1]:.4g}.",
            )

    def the_spread_does_not_depend_on_the_step() -> None:
        yearly, monthly = spread(_YEARLY), spread(_MONTHLY)
        require(
            abs(monthly - yearly) <= 0.25 * yearly + 1e-9,
            f"after five years the log level has a standard deviation of {yearly:.4g} in yearly "
            f"steps and {monthly:.4g} in monthly ones. Scale each shock by the root of grid.dt.",
        )

    def it_follows_its_main_shock() -> None:
        if spread(_YEARLY) > 1e-9:
            shocks = _draws(_YEARLY).normals().sum(axis=0)
            require(
                np.corrcoef(shocks, np.log(levels(_YEARLY)[-1]))[0, 1] > 0.1,
                "it does not rise with draws.normals(), so a correlation would miss it.",
            )

    checks = [levels_start_at_1_and_stay_above_0, the_central_path_goes_by_time_alone, seeds_repeat]
    checks += [paths_lie_about_the_central_one, the_spread_does_not_depend_on_the_step]
    return run_checks(model, SeriesModel, [*checks, it_follows_its_main_shock])
