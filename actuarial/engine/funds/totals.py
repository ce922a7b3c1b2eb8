"""A fund's projection on one batch of paths."""

import math
from collections.abc import Mapping

import attrs
import numpy as np

from actuarial.engine.funds.holdings import Opening
from actuarial.engine.funds.pool import Pool
from actuarial.engine.funds.values import BY_YEAR, PERCENTILES, FundValues
from actuarial.engine.funds.years import FundMarket, fund_years, opening_transfer
from actuarial.model.fund import Fund
from actuarial.values import FloatArray

_KEPT = (*BY_YEAR, "last_declared", "last_target")


@attrs.frozen(kw_only=True, eq=False)
class FundPaths:
    """`values` are present values by path. `years` go by year and path."""

    values: Mapping[str, FloatArray]
    years: Mapping[str, FloatArray]


def project_fund(terms: Fund, opening: Opening, pool: Pool, market: FundMarket) -> FundPaths:
    """A few paths at a time, so that the policies' state stays small."""
    starts = range(0, market.paths, pool.paths_at_once)
    blocks = [slice(start, min(start + pool.paths_at_once, market.paths)) for start in starts]
    parts = [_project(terms, opening, pool, market.take(block)) for block in blocks]
    return FundPaths(
        values={key: np.hstack([part.values[key] for part in parts]) for key in parts[0].values},
        years={key: np.hstack([part.years[key] for part in parts]) for key in _KEPT},
    )


def _project(terms: Fund, opening: Opening, pool: Pool, market: FundMarket) -> FundPaths:
    bel, fdb, expenses, transfers, injections, excess = np.zeros((6, market.paths))
    transfers += (today := opening_transfer(terms, opening, pool))
    injections += max(-today, 0)
    years = {key: np.empty((pool.years, market.paths)) for key in _KEPT}
    for year, line in enumerate(fund_years(terms, opening, pool, market)):
        start, end = market.deflator[year : year + 2]
        claims = line["exits"] + line["maturities"]
        bel += end * claims - start * line["premiums"]
        fdb += end * (claims - line["guaranteed_claims"])
        expenses += start * line["opening_costs"] + end * line["closing_costs"]
        transfers += end * line["shareholders"]
        injections += end * np.maximum(-line["shareholders"], 0)
        excess += end * line["closing_value"] - start * line["opening_value"]
        for key, kept in years.items():
            kept[year] = line[key]
    values = {"bel": bel + expenses, "fdb": fdb, "expenses": expenses, "pvfp": transfers - expenses}
    return FundPaths(values=values | {"injections": injections, "excess": excess}, years=years)


def batch_values(paths: FundPaths, assets: float, antithetic: bool, fans: bool) -> FundValues:
    values = dict(paths.values)
    leakage = assets - values["bel"] - values["pvfp"]
    gap = np.abs(leakage + values.pop("excess")).max()
    draws = leakage.reshape(-1, 2).mean(axis=1) if antithetic else leakage
    error = float(draws.std(ddof=1)) / math.sqrt(len(draws)) if len(draws) > 1 else None
    return FundValues(
        paths=len(leakage),
        assets=assets,
        path_error=float(gap / (abs(assets) or np.abs(values["bel"]).max() or 1)),
        leakage_standard_error=error,
        by_year={key: paths.years[key].mean(axis=1) for key in BY_YEAR},
        percentiles={
            key: np.percentile(paths.years[key], PERCENTILES, axis=1) for key in BY_YEAR if fans
        },
        **{key: float(by_path.mean()) for key, by_path in values.items()},
    )
