"""The pieces of a fund's work that are handed to workers."""

from collections.abc import Mapping
from itertools import accumulate, islice

import attrs
import numpy as np

from actuarial.engine.blame import CannotCompile
from actuarial.engine.dispatch.batches import Batch, Groups
from actuarial.engine.dispatch.readings import divided
from actuarial.engine.funds.holdings import Opening
from actuarial.engine.funds.pool import Pool
from actuarial.engine.funds.prepared import Setting
from actuarial.engine.funds.totals import FundPaths, batch_values, project_fund
from actuarial.engine.funds.values import FundValues
from actuarial.engine.funds.years import FundMarket, fund_years
from actuarial.engine.market import BASIS, HELD, Series, held_name
from actuarial.engine.preparing.chunk import Chunk
from actuarial.errors import located
from actuarial.model.assets import Assets
from actuarial.model.curve import Curve
from actuarial.model.fund import Fund
from actuarial.scenarios.fallback import NoCompiler, warn_once
from actuarial.values import FloatArray


@attrs.frozen(kw_only=True, eq=False)
class FundRun:
    """One fund with its policies, opened on one curve."""

    terms: Fund
    assets: float
    opening: Opening
    pool: Pool

    @classmethod
    def of(cls, terms: Fund, assets: Assets, curve: Curve, *chunks: Chunk) -> "FundRun":
        opening, pool = Opening.of(assets, curve), Pool.of(terms.name, *chunks)
        return cls(terms=terms, assets=assets.total, opening=opening, pool=pool)

    def market(self, batch: Batch, setting: Setting, *, grouped: bool = False) -> FundMarket:
        """With `grouped`, each group of paths has its own rescaling."""
        years, per_year = self.pool.years, setting.steps_per_year
        steps, deflators, growths = years * per_year, [], []
        for size, series in batch.groups if grouped else [(batch.size, batch.whole)]:
            deflator = series["discount"][:, None] * series.get("noise", 1)
            growth = np.ones((steps, 1))
            if self.terms.mix.equity:
                growth = (series["trend/equity"][:, None] * series.get("growth/equity", 1))[:steps]
            deflators.append(np.broadcast_to(deflator[: steps + 1 : per_year], (years + 1, size)))
            growth = growth.reshape(years, per_year, -1).prod(axis=1)
            growths.append(np.broadcast_to(growth, (years, size)))
        return FundMarket(
            paths=batch.size,
            deflator=np.hstack(deflators),
            equity=np.hstack(growths),
            prices=batch.bond_prices[: years + 1],
            cash=None if setting.cash is None else np.full(years, 1 + setting.cash),
            series=batch.whole if per_year == 1 else {},
        )

    def project(self, market: FundMarket, setting: Setting) -> FundPaths:
        pool = self._compiled(market) if setting.compiles else self.pool
        with located(f'fund "{self.terms.name}"'):
            return project_fund(self.terms, self.opening, pool, market)

    def _compiled(self, market: FundMarket) -> Pool:
        """If it cannot be, the engine says why when it takes the same policies."""
        layout = {name: values.ndim == 2 for name, values in market.series.items()}
        try:
            return self.pool.compiled(layout, market.paths)
        except NoCompiler as fault:
            warn_once(fault)
        except CannotCompile:
            pass
        return self.pool


def fund_values(batch: Batch, setting: Setting, run: FundRun) -> FundValues:
    paths = run.project(run.market(batch, setting), setting)
    return batch_values(paths, run.assets, setting.antithetic, fans=False)


def with_held_rates(batch: Batch, setting: Setting, *runs: FundRun) -> Batch:
    """The batch with each fund's rates among its series. It has no groups."""
    whole, values = dict(batch.whole), {}
    for run in runs:
        paths = run.project(run.market(batch, setting), setting)
        values[run.terms.name] = batch_values(paths, run.assets, setting.antithetic, fans=True)
        whole |= (held := _held(run, paths, batch, setting))
        if BASIS + "discount" in whole:
            whole |= {BASIS + name: rates for name, rates in held.items()}
    return attrs.evolve(batch, whole=whole, groups=(), funds=values)


def groups_with_held_rates(batch: Batch, setting: Setting, *runs: FundRun) -> Groups:
    """The same for its groups. Each has its own rescaling, so the funds are run again."""
    held: dict[str, FloatArray] = {}
    for run in runs if batch.groups else ():
        paths = run.project(run.market(batch, setting, grouped=True), setting)
        held |= _held(run, paths, batch, setting)
    starts = accumulate((size for size, _ in batch.groups), initial=0)
    return tuple(
        (size, {**series, **{name: x[:, start : start + size] for name, x in held.items()}})
        for (size, series), start in zip(batch.groups, starts, strict=False)
    )


def with_groups(batch: Batch, groups: Groups) -> Batch:
    return attrs.evolve(batch, groups=groups)


def _held(run: FundRun, paths: FundPaths, batch: Batch, setting: Setting) -> Series:
    """Each step has its year's rates. Only a row without policies can outlast the fund."""
    steps = len(batch.whole["discount"]) - 1
    years = np.minimum(np.arange(steps) // setting.steps_per_year, run.pool.years - 1)
    by_step = {held_name(rate, run.terms.name): paths.years[rate][years] for rate in HELD}
    return {
        name: divided(rates, np.ones(1)) if rates.shape[1] > 1 else rates[:, 0].copy()
        for name, rates in by_step.items()
    }


def one_path(
    batch: Batch, setting: Setting, run: FundRun, path: int = 0, years: int | None = None
) -> tuple[FundMarket, Mapping[str, FloatArray]]:
    """The markets on that path of the batch, and each of the fund's amounts by year."""
    market = run.market(batch, setting).take(slice(path, path + 1))
    with located(f'fund "{run.terms.name}"'):
        lines = list(islice(fund_years(run.terms, run.opening, run.pool, market), years))
    return market, {name: np.array([line[name][0] for line in lines]) for name in lines[0]}
