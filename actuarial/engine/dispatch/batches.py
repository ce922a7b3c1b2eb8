"""Market data for the engine: the central scenario, or one batch of paths, and shocks to either."""

from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from actuarial.engine.dispatch.readings import Readings, divided
from actuarial.engine.funds.prices import forward_prices, path_prices
from actuarial.engine.funds.values import FundValues
from actuarial.engine.market import BASIS, Series
from actuarial.engine.splitting import even_slices
from actuarial.model.curve import Curve
from actuarial.model.martingale import MartingaleTest
from actuarial.model.scenarios import Grid, ScenarioGenerator, check_levels, rescaling
from actuarial.values import FloatArray

# A standard error is taken from this many independent groups of paths, if there are not that
# many batches already.
GROUPS = 20
_SMALLEST_GROUP = 4  # independent draws
Groups: TypeAlias = tuple[tuple[int, Series], ...]  # each with its number of paths


@attrs.frozen(kw_only=True, eq=False)
class Batch:
    """`groups` splits the paths for a standard error. Each is rescaled on its own.

    `bond_prices` are for pooled funds, and `funds` holds their values once they have been run.
    """

    whole: Series
    size: int = 1
    groups: Groups = ()
    martingale: MartingaleTest | None = None
    bond_prices: Sequence[FloatArray] = ()
    funds: Mapping[str, FundValues] = attrs.field(factory=dict)


@attrs.frozen(kw_only=True, eq=False)
class Wanted:
    """What the steps read. `premiums` holds each index's, and only on real-world paths.

    `funds` names the pooled funds whose rates are read. `bond_terms` says how many yearly bond
    prices they need, today and at the end of each year.
    """

    indexes: Collection[str] = ()
    readings: Readings = attrs.field(factory=Readings)
    premiums: Mapping[str, float] | None = None
    funds: Sequence[str] = ()
    bond_terms: Sequence[int] = ()

    def with_premiums(self, series: Series, grid: Grid) -> Series:
        raised = {
            key: series[key] * np.exp(premium * grid.dt)
            for name, premium in (self.premiums or {}).items()
            if (key := f"trend/{name}") in series
        }
        return {**series, **raised}


def central(
    curve: Curve,
    grid: Grid,
    wanted: Wanted,
    returns: Mapping[str, float] | None = None,
    basis: tuple[Curve, Wanted] | None = None,
) -> Batch:
    """Every index earns the forward rates, or else its yearly rate in `returns`.

    `basis` is the curve and the series that reserves are set on, where those are others.
    """
    discount, returns = curve.discount(grid.times), returns or {}
    trends = {f"trend/{name}": discount[:-1] / discount[1:] for name in wanted.indexes}
    series = {"discount": discount, **wanted.with_premiums(trends, grid)}
    for name, rate in returns.items():
        series[f"trend/{name}"] = np.full(grid.steps, (1 + rate) ** grid.dt)
    series = {**_unshocked(series), **wanted.readings.central(curve, grid, returns)}
    if basis is not None:
        series |= {BASIS + name: x for name, x in central(basis[0], grid, basis[1]).whole.items()}
    return Batch(whole=series, bond_prices=forward_prices(curve, wanted.bond_terms))


def groups_per_batch(generator: ScenarioGenerator) -> int:
    sizes = generator.batch_sizes()
    draws = min(sizes) // (2 if generator.antithetic else 1)
    return max(min(-(-GROUPS // len(sizes)), draws // _SMALLEST_GROUP), 1)


def simulate(
    generator: ScenarioGenerator,
    curve: Curve,
    grid: Grid,
    number: int,
    wanted: Wanted,
    moved: tuple[Curve, Curve] | None = None,
) -> Batch:
    """`moved` is for paths that ignore the curve: the one they were made for, and today's."""
    from actuarial.engine.dispatch.lacking import refuse_lacking

    made_for, indexes = curve, wanted.indexes
    if moved is None:
        paths = generator.simulate(curve, grid, number)
    else:
        old, new = moved
        made_for = Curve((1 + curve.spots) * (1 + old.spots) / (1 + new.spots) - 1)
        paths = generator.simulate(made_for, grid, number)
        tilt = (new.discount(grid.times) / old.discount(grid.times))[:, None]
        tilted = {name: levels / tilt for name, levels in paths.indexes.items()}
        paths = attrs.evolve(paths, deflator=paths.deflator * tilt, indexes=tilted)
    size, real_world = generator.batch_sizes()[number], wanted.premiums is not None
    refuse_lacking(generator, paths, indexes, wanted.readings)
    for name, level in {"the deflator": paths.deflator, **paths.indexes}.items():
        check_levels(name, level, grid, size)
    deflator = paths.deflator
    certain = paths.certain
    levels = {name: paths.indexes[name] for name in indexes if name in paths.indexes}
    growth = {name: divided(level[1:], level[:-1]) for name, level in levels.items()}
    random = {f"growth/{name}": values for name, values in growth.items()}
    cash = "cash" in indexes and "cash" not in levels
    if not certain:
        random["noise"] = divided(deflator, np.ones(1))
        if cash:
            random["growth/cash"] = divided(deflator[:-1], deflator[1:])
    random |= wanted.readings.by_path(paths, made_for, grid)
    prices, steady = curve.discount(grid.times), wanted.readings.central(curve, grid, {})

    def series(chosen: slice) -> Series:
        noise = None if certain else deflator[:, chosen]
        if generator.rescales and not real_world:
            held = {name: level[:, chosen] for name, level in levels.items()}
            discount, means = rescaling(prices, noise, held)
        else:
            discount = deflator[:, 0].copy() if noise is None else np.ones(len(prices))
            means = dict.fromkeys(levels, np.ones(len(prices)))
        by_name = {"discount": discount} | {key: array[:, chosen] for key, array in random.items()}
        if cash:
            by_name["trend/cash"] = discount[:-1] / discount[1:]
        for name, mean in means.items():
            by_name[f"trend/{name}"] = mean[:-1] / mean[1:]
        return {**steady, **_unshocked(wanted.with_premiums(by_name, grid))}

    bond_prices = path_prices(paths, made_for, curve, grid, wanted.bond_terms)
    if real_world:
        return Batch(whole=series(slice(None)), size=size, bond_prices=bond_prices)
    unit, count = 2 if generator.antithetic else 1, groups_per_batch(generator)
    groups = even_slices(size, count, unit) if count > 1 else []
    return Batch(
        whole=series(slice(None)),
        size=size,
        bond_prices=bond_prices,
        groups=tuple((group.stop - group.start, series(group)) for group in groups),
        martingale=MartingaleTest.of(
            paths, curve, grid, antithetic=generator.antithetic, growth=growth
        ),
    )


def _unshocked(series: Series) -> Series:
    completed = dict(series)
    for kind, _, name in (key.partition("/") for key in series):
        if kind == "trend":
            completed[f"jump/{name}"], completed[f"shocked/{name}"] = (
                np.ones(1),
                series[f"trend/{name}"],
            )
    return completed


def shocked(series: Series, tilt: FloatArray | None, left: Mapping[str, float]) -> Series:
    """`series` with its discount factors times `tilt`, and its indexes marked down to `left`."""
    moved = dict(series)
    if tilt is not None:
        moved["discount"] = series["discount"] * tilt
    for kind, _, name in (key.partition("/") for key in series):
        if kind == "trend" and (tilt is not None or name in left):
            trend, jump = series[f"trend/{name}"], left.get(name, 1.0)
            trend = moved[f"trend/{name}"] = trend if tilt is None else trend * tilt[:-1] / tilt[1:]
            moved[f"jump/{name}"] = np.array([jump])
            moved[f"shocked/{name}"] = np.concatenate([trend[:1] * jump, trend[1:]])
    return moved
