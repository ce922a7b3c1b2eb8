"""Finding one policy in a run, and the shock to explain it under."""

from collections.abc import Mapping

import attrs
import numpy as np

from actuarial.engine.dispatch.batches import Wanted, central, shocked
from actuarial.engine.dispatch.readings import Readings
from actuarial.engine.market import HELD, Series, held_name
from actuarial.engine.preparing.chunk import Chunk, open_chunk, read_policy_file
from actuarial.engine.preparing.portfolio import ids
from actuarial.engine.preparing.review import Review, doubts
from actuarial.engine.stress import share_of
from actuarial.errors import InputError, suggest
from actuarial.model.curve import Curve
from actuarial.model.portfolio import Portfolio, ValuationSettings
from actuarial.model.scenarios import Grid, Index
from actuarial.model.shock import Shock
from actuarial.office.funds.shocks import shocked_holdings
from actuarial.office.office import Office
from actuarial.office.projecting import central_series
from actuarial.run.run import Run
from actuarial.run.series import series_of
from actuarial.sheets import Sheet
from actuarial.sheets.unused import refuse_lookalikes
from actuarial.solvency.settings import Solvency


@attrs.frozen(kw_only=True, eq=False)
class Subject:
    """One row of a policy file, prepared. `share` is how much of it the shock falls on.

    `held` has the rates of its pooled fund, if it belongs to one.
    """

    policy: str
    portfolio: Portfolio
    settings: ValuationSettings
    chunk: Chunk
    shock_name: str | None = None
    shock: Shock = attrs.field(factory=Shock)
    share: float = 1.0
    warnings: tuple[str, ...] = ()
    held: Series = attrs.field(factory=dict)
    held_unshocked: Series = attrs.field(factory=dict)

    @property
    def title(self) -> str:
        under = f", under the shock {self.shock_name}" if self.shock_name else ""
        return f"Policy {self.policy} of {self.portfolio.name}{under}"

    @property
    def steps(self) -> range:
        """Counted from the valuation date. A policy yet to be sold has none before its sale."""
        points = self.chunk.points
        return range(max(-int(points.elapsed[0]), 0), int(points.steps[0]))

    @property
    def curve(self) -> Curve:
        return self.shock.curve or self.settings.curve

    @property
    def jumps(self) -> Mapping[str, float]:
        return self.shock.jumps(self.settings.curve, self.settings.indexes)

    @property
    def series(self) -> Series:
        grid = Grid(steps=max(self.steps.stop, 1), steps_per_year=self.settings.steps_per_year)
        wanted = Wanted(indexes=self.chunk.indexes, readings=self.readings)
        return {**shocked(central(self.curve, grid, wanted).whole, None, self.jumps), **self.held}

    @property
    def readings(self) -> Readings:
        return Readings(self.chunk.readings, self.settings.series)

    def unshocked(self) -> "Subject":
        return attrs.evolve(
            self, shock_name=None, shock=Shock(), share=1.0, held=self.held_unshocked
        )


def find_subject(run: Run, policy: str, portfolio: str | None, shock: str | None) -> Subject:
    """Only this policy is prepared, so that faults in the others do not stand in the way."""
    owner, row = _find_row(run, policy, portfolio)
    fund = owner.product.pooled_in()
    with fund_alone(run, fund).office(threads=1) as office:
        read_on = office._projector.settings
        chosen = _find_shock(office, shock) if shock else Shock()
        held = [_held_rates(office, fund, one) if fund else {} for one in (chosen, Shock())]
    marks = (*read_on.marks, chosen.share.column)
    settings = attrs.evolve(read_on, marks=tuple(filter(None, marks)), treaties=run.treaties)
    chunk = open_chunk(owner, settings, row)
    review = Review.of(owner, chunk)
    refuse_lookalikes([review.columns])
    share = float(np.ravel(share_of(chosen.share, chunk.points.marks))[0])
    warnings = [*office.warnings, *chunk.warnings, *doubts(owner, [review])]
    if run.scenarios is not None:
        warnings.append(
            "The run has scenarios, and this is the central one, where every index earns the "
            "forward rates. It leaves out the time value of options and guarantees."
        )
    if fund and shock:
        how = "rerun under it" if chosen.moves_markets else "held at what they are without it"
        warnings.append(
            f'For this shock, the rates of the fund "{fund}" are {how}. The standard formula takes '
            "its loss from a rerun of the whole fund, assets included."
        )
    warnings += [
        f'The premium of the treaty "{treaty.name}" belongs to no one policy, so these steps '
        "leave it out."
        for treaty in run.treaties
        if owner.name in treaty.portfolios and any(treaty.lump_sums())
    ]
    if chunk.moved:
        nearest = "anniversary" if run.step == "year" or fund else "month"
        warnings.append(f"The policy is valued at its nearest {nearest}.")
    if shock and run.solvency is None:
        warnings.append("The run has no [solvency] section, so the shock takes its defaults.")
    if shock and chunk.policies.unsold[0]:
        warnings.append("The policy is still to be sold, so the standard formula leaves it out.")
    if chosen.moves_markets:
        warnings += [
            f'The index "{name}" has no asset class, so the shock does not mark it down.'
            for name in chunk.indexes
            if not settings.indexes.get(name, Index()).asset_class
        ]
    if share == 0:
        chosen = Shock()
        warnings.append(f"The shock {shock} does not fall on this policy.")
    elif share < 1 and not chosen.surrender:
        warnings.append(
            f"The steps show the shock on the whole policy. The loss is {share:.4g} of its "
            "effect, since the shock falls on only that share."
        )
    return Subject(
        policy=policy,
        portfolio=owner,
        settings=settings,
        chunk=chunk,
        shock_name=shock,
        shock=chosen,
        share=share,
        warnings=tuple(dict.fromkeys(warnings)),
        held=held[0],
        held_unshocked=held[1],
    )


def fund_alone(run: Run, fund: str | None) -> Run:
    """The run's markets, with that pooled fund and its policies, if one is named, and no others."""
    kept = ("valuation_date", "step", "horizon", "currency", "curve", "scenarios", "indexes")
    return Run(
        **{key: getattr(run, key) for key in (*kept, "assets", "solvency")},
        series=series_of(run),
        funds=[one for one in run.funds if one.name == fund],
        portfolios=[one for one in run.portfolios if fund and one.product.pooled_in() == fund],
    )


def _held_rates(office: Office, fund: str, shock: Shock) -> Series:
    """What the fund declares on the central scenario. Only a market shock reruns it."""
    office, prepared = office.central(), office.funds[fund]
    if shock.moves_markets:
        moved = attrs.evolve(prepared, assets=shocked_holdings(prepared, shock, office.curve))
        office = office.replace(curve=shock.curve, funds={fund: moved})
    series = central_series(office._projector)
    return {held_name(rate, fund): series[held_name(rate, fund)] for rate in HELD}


def _find_row(run: Run, policy: str, name: str | None) -> tuple[Portfolio, Sheet]:
    names = [portfolio.name for portfolio in run.portfolios]
    if not names:
        raise InputError("the run has no [[portfolio]], so there is no policy to explain.")
    if name is not None and name not in names:
        raise InputError(f'there is no portfolio "{name}". {suggest(name, names)}')
    matches, some = [], []
    for portfolio in (one for one in run.portfolios if name in (None, one.name)):
        sheet = read_policy_file(portfolio)
        labels = ids(sheet)
        some += labels[:3].tolist()
        if (labels == policy).any():
            matches.append((portfolio, sheet.take(labels == policy)))
    if not matches:
        raise InputError(
            f'no policy has the id "{policy}". Ids start {", ".join(some[:3])}; a policy without '
            "one goes by the number of its row."
        )
    if len(matches) > 1:
        owners = ", ".join(portfolio.name for portfolio, _ in matches)
        raise InputError(f'there is a policy "{policy}" in each of {owners}. Name the portfolio.')
    portfolio, rows = matches[0]
    if len(rows) > 1:
        raise InputError(
            f'{rows.name}: rows {rows.rows[0]} and {rows.rows[1]} both have the id "{policy}". '
            "Give each its own."
        )
    return portfolio, rows


def _find_shock(office: Office, name: str) -> Shock:
    settings = attrs.evolve(Solvency.of(office), modules=None)
    shocks = settings.needs(office).shocks
    if name not in shocks:
        raise InputError(f'there is no shock "{name}". {suggest(name, shocks)}')
    return shocks[name]
