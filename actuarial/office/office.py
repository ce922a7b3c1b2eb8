"""The model office: a run's policies, assets and markets, ready to be valued in any way.

What a plain valuation does not need is imported where it is used, so that a run starts quickly.
"""

from __future__ import annotations

import datetime
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self, TypeVar, overload

import attrs
import pandas as pd
from numpy.typing import NDArray

from actuarial.engine.dispatch.projector import Projector
from actuarial.engine.funds.prepared import PreparedFund as PreparedFund
from actuarial.engine.model_points import View
from actuarial.engine.preparing import changes
from actuarial.engine.preparing.portfolio import PreparedPortfolio as PreparedPortfolio
from actuarial.engine.valuation import value_in_future
from actuarial.engine.values import FutureValues, Valuation
from actuarial.errors import InputError, suggest
from actuarial.model.analysis import Analysis
from actuarial.model.assets import Assets
from actuarial.model.curve import Curve
from actuarial.model.findings import Findings
from actuarial.model.measure import CustomMeasure
from actuarial.model.scenarios import Grid, Index, ScenarioGenerator
from actuarial.model.sensitivity import Sensitivity
from actuarial.model.series import SeriesModel, as_read
from actuarial.model.shock import Shock
from actuarial.model.treaty import Treaty
from actuarial.office import analysing, reinsuring, terms, valuing
from actuarial.office.arguments import checked_counts, chosen_rows, require_portfolios
from actuarial.office.groups import By, column_of, groups_of
from actuarial.office.inputs import Inputs
from actuarial.office.valuing import RunOff
from actuarial.registry import Registry
from actuarial.values import BoolArray, FloatArray

if TYPE_CHECKING:
    from actuarial.office.losses.distribution import Losses

T = TypeVar("T")
A = TypeVar("A", bound=Analysis)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Office:
    """A run's policies, read and priced once. `Run.office` opens one, and each analysis gets one.

    An office never changes. Its methods either work something out or return another office,
    which shares the same premiums and random numbers. Outgo is positive. Where a mapping holds an
    array for each portfolio, the array has one value for each row of that portfolio.

    Attributes
    ----------
    assets : Assets
        The insurer's own. Unit funds belong to the policies.
    analyses : mapping
        The run's analyses, by section.
    warnings : tuple of str
        From reading the run's files, and from the changes that led to this office.
    """

    assets: Assets
    analyses: Mapping[str, Analysis]
    warnings: tuple[str, ...] = ()
    _projector: Projector
    _inputs: Inputs
    # The run's own office, and the stresses that led here; None after any other kind of change.
    _origin: Office | None = None
    _history: tuple[Shock | Sensitivity, ...] | None = ()
    _view: View | None = None  # None is the view before reinsurance
    _measure: CustomMeasure | None = None  # if one was given for every portfolio
    _unrolled: Office | None = None  # as it was before any sale or roll; sales are priced on it
    _known: dict[Hashable, Any] = attrs.field(factory=dict, init=False)
    _known_of_policies: dict[Hashable, Any] = attrs.field(factory=dict, init=False)

    # What it holds

    @property
    def portfolios(self) -> Mapping[str, PreparedPortfolio]:
        """The prepared portfolios, by name."""
        return self._projector.portfolios

    @property
    def funds(self) -> Mapping[str, PreparedFund]:
        """The pooled funds. Their holdings are not among `assets`.

        A stress, a roll, a sale or a new curve reruns them. Any other change, such as `only`
        or `measuring`, leaves each fund declaring the rates that it declared before.
        """
        return self._projector.funds

    @property
    def curve(self) -> Curve:
        """The curve that this office discounts on, after any stress or roll."""
        if not self._inputs.has_curve:
            raise InputError("the run needs a curve, such as [curve] with flat = 0.03.")
        return self._projector.curve

    @property
    def scenarios(self) -> ScenarioGenerator | None:
        """The scenario generator, ready to simulate. It is None on the central scenario."""
        return self._projector.generator

    @property
    def indexes(self) -> Mapping[str, Index]:
        """What each of the run's indexes holds, by name."""
        return self._projector.settings.indexes

    @property
    def series(self) -> Mapping[str, SeriesModel]:
        """The run's series, by name. After a roll, each starts from the level that it reached."""
        return self._projector.settings.series

    @property
    def valuation_date(self) -> datetime.date | None:
        """The date that this office values at, or None if the run gives no date."""
        return self._projector.settings.valuation_date

    @property
    def horizon(self) -> float | None:
        """The years until any policy that is still in force matures, if the run sets a limit."""
        return self._projector.settings.horizon

    @property
    def grid(self) -> Grid:
        """The steps until the last policy ends."""
        return self._projector.grid

    @property
    def treaties(self) -> Mapping[str, Treaty]:
        """The reinsurance treaties by name, in the order that they apply.

        An office's values are before reinsurance, unless it came from `retained` or `ceded`.
        """
        return {treaty.name: treaty for treaty in self._projector.settings.treaties}

    @property
    def plugins(self) -> Registry:
        """The registry of models, as in ``office.plugins.find("Product", "term")``."""
        return self._inputs.plugins

    def column(self, name: str) -> dict[str, NDArray[Any]]:
        """Return a column of each policy file: numbers if all its cells are, and otherwise text.

        A blank cell, or a portfolio without the column, gives the text ``"none"``.
        """
        return self.remember(("column", name), lambda: column_of(self._projector, name))

    # Values

    @overload
    def best_estimate(self) -> float: ...
    @overload
    def best_estimate(self, by: By) -> pd.Series[float]: ...
    def best_estimate(self, by: By | None = None) -> Any:
        """Return the best estimate at the valuation date. Outgo is positive.

        With `by` the result is a Series, split by ``"flow"``, ``"portfolio"``, ``"id"`` or any
        column of the policy files.
        """
        if by is None:
            return self.valuation().bel
        from actuarial.office import flows

        return flows.best_estimates(self, by)

    def net_assets(self) -> float:
        """Own assets, unit funds and recoverables, less the best estimate, with no risk margin."""
        return valuing.net_assets(self.before_reinsurance())

    def valuation(self, shocks: Mapping[str, Shock] | None = None) -> Valuation:
        """Return today's values row by row, and what each of `shocks` would cost each row.

        One pass serves all the shocks that leave the markets alone, so this is much quicker than
        a stressed office for each.
        """
        return valuing.valuation(self, shocks)

    def cash_flows(
        self, by: By | None = None, *, deflated: bool = False, shown: bool = False
    ) -> pd.DataFrame:
        """Expected cash flows by portfolio and step, with the columns of `Result.cash_flows`.

        Parameters
        ----------
        by : str or mapping
            Any column of the policy files, or ``"id"``, to split each portfolio by. A mapping
            gives a label for each row, and its column is called ``"group"``.
        deflated : bool
            Whether the amounts are in today's money, so that they add up to the best estimate.
        shown : bool
            Whether to add the product's state and what its step shows, each summed over the
            policies in force at the start of the step.
        """
        from actuarial.office import flows

        return flows.cash_flows(self, by, deflated, shown)

    def path_values(self, *, by_year: bool = False, years: int | None = None) -> FloatArray:
        """Return the present value of all cash flows on each path.

        The mean of these values is the best estimate.

        With `by_year` there is a row for each projection year, and the rows add up to that.
        Without scenarios there is one path. With `years`, only the first so many are projected.
        """
        from actuarial.office import flows

        if years is None:
            return flows.path_values(self._projector, by_year)
        if not (years >= 0 and years % 1 == 0):
            raise InputError(f"years must be a whole number, 0 or more, and not {years:g}.")
        years = int(years)
        steps = dict.fromkeys(self.portfolios, years * self.grid.steps_per_year)
        each = flows.path_values(self._changed(changes.cut_short, steps)._projector, True)[:years]
        return each if by_year else each.sum(axis=0)

    def future_values(
        self, shocks: Mapping[str, Shock] | None = None, *, by: By | None = None
    ) -> Mapping[str, FutureValues]:
        """Return each portfolio's best estimate, and each shock's cost, at every future year.

        They are on the central scenario. With `by`, each array has a row for each group.
        """
        reinsuring.refuse_shocks(self, shocks)
        projector = valuing.with_flags(self._projector, shocks)
        if by is None:
            return value_in_future(projector, shocks)
        groups = groups_of(self, by)
        values = value_in_future(projector, shocks, {n: g.numbers for n, g in groups.items()})
        return {name: attrs.evolve(x, groups=groups[name].labels) for name, x in values.items()}

    def reserves(self, basis: Office | None = None, *, by: By | None = None) -> RunOff:
        """Return the reserves at every future year, for the policies expected in force then.

        Each policy's reserve is its value on the central scenario of `basis`, which is this
        office after any `stressed`, `measuring` or change of curve. By default it is this office,
        and so the reserve is the best estimate.
        """
        return valuing.reserves(self, basis, by)

    def simulate(self, trials: int, seed: int = 1) -> Losses:
        """Return the distribution of the loss, by drawing every life and any paths at random."""
        from actuarial.office.losses.simulation import simulate_losses

        return simulate_losses(self._projector, trials, seed)

    def convolve(self, grid: float | None = None) -> Losses:
        """Return the distribution of the loss on the central scenario, without sampling.

        Its possible amounts are `grid` apart.
        """
        from actuarial.office.losses.convolution import convolve_losses

        return convolve_losses(self._projector, grid)

    # Analyses

    def findings(self, section: str | None = None) -> Findings:
        """Return the findings of the analysis with that `section`, with its figures under it.

        Without a section, this returns the findings of the valuation and of every analysis that
        does not repeat the run. Each analysis is computed only once for an office.
        """
        if section is not None and section not in self.analyses:
            raise InputError(f"the run has no [{section}]. {suggest(section, self.analyses)}")
        return self.remember(("findings", section), lambda: analysing.findings(self, section))

    def headlines(self) -> dict[str, float | None]:
        """Return the headline figures among `findings`, by their paths."""
        return analysing.headlines(self)

    def analysis(self, kind: type[A]) -> A | None:
        """The run's analysis of that class, if it has one."""
        return next((one for one in self.analyses.values() if isinstance(one, kind)), None)

    def remember(
        self, key: Hashable, work_out: Callable[[], T], *, whatever_assets: bool = False
    ) -> T:
        """Return the result of `work_out`, which is called only once for each `key` here.

        With `whatever_assets`, it also holds after `replace` gives other own assets or analyses.
        """
        known = self._known_of_policies if whatever_assets else self._known
        if key not in known:
            known[key] = work_out()
        return known[key]  # type: ignore[no-any-return]

    def remember_for_run(self, key: Hashable, work_out: Callable[[], T]) -> T:
        """Work like `remember`, but keep one result for all the offices of the run.

        Use it only for something that no stress can change.
        """
        known = self._projector.log.remembered
        if key not in known:
            known[key] = work_out()
        return known[key]  # type: ignore[no-any-return]

    def warn(self, warning: str) -> None:
        """Add a warning to the run's. Use this in code that returns no `Findings`."""
        self._projector.log.notices.append(warning)

    def report(self, doing: str, done: int, total: int) -> None:
        """Show the progress of a long analysis."""
        self._projector.report(doing, done, total)

    # Other offices

    def open(self, run: Any) -> Office:
        """Open the office of another `Run`, such as last year's, on the same engine and workers.

        The `Analysis.check` of its analyses is not called.
        """
        return self._inputs.open(run)

    def stressed(
        self,
        *stresses: Shock | Sensitivity,
        rows: Mapping[str, BoolArray] | None = None,
        **keys: Any,
    ) -> Office:
        """Return the office after each of `stresses`, and then the one that `keys` describe.

        The keys are those of a `Sensitivity`, as in ``stressed(rates=-0.01, mortality=1.2)``, or
        of a `Shock`, as in ``stressed(falls={"equity": 0.39})``. Own assets move too. With `rows`,
        only those policies take the stress.
        """
        from actuarial.office import stressing

        office = self.before_reinsurance()
        rows = None if rows is None else chosen_rows(office, rows)
        for stress in (*stresses, *stressing.described(keys)):
            office = stressing.stressed(office, stress, rows)
        office = stressing.warned_of_slips(office, keys)
        return reinsuring.in_view(office, self._view)

    def retained(self) -> Office:
        """Return the office after reinsurance, with the treaties' flows among its cash flows.

        What is paid for a treaty as a whole is a portfolio of its own, called ``treaty NAME``.
        """
        return reinsuring.view_of(self, True, None)

    def ceded(self, treaty: str | None = None) -> Office:
        """Return an office whose only cash flows are those of one treaty, or of all treaties.

        The insurer's outgo is positive, so the best estimate of that office is minus the
        recoverables.
        """
        return reinsuring.view_of(self, False, treaty)

    def before_reinsurance(self) -> Office:
        """Return the office with only the policies' own cash flows, after `retained` or `ceded`."""
        return reinsuring.in_view(self, None)

    def inputs_named(self, sensitivity: Sensitivity) -> Mapping[tuple[str, ...], Any]:
        """Return the run's value of each input that `sensitivity` sets or scales, by its path."""
        return self._inputs.named(sensitivity)

    def central(self) -> Office:
        """Return the office without scenarios, so that every index earns the forward rates."""
        has_paths = self.scenarios or self._projector.real_world_paths
        return self.remember("central", lambda: valuing.central(self)) if has_paths else self

    def real_world(self) -> Office:
        """Return the office on real-world paths, where each index earns its risk premium.

        Those paths are not rescaled.

        Its `path_values` are discounted on each path's own cash account. It also gives cash flows
        and loss distributions, and it refuses to give a best estimate or a reserve. Without
        scenarios it has one path, the central scenario with the premiums. Scenarios that declare
        themselves real-world are used as they are.
        """
        return self.remember("real world", lambda: valuing.real_world(self))

    def measuring(self, measure: CustomMeasure | Mapping[str, CustomMeasure]) -> Office:
        """Return an office that projects the amounts of `measure` in place of the cash flows.

        Give one measure for all portfolios, or a mapping with one for each.
        """
        each = measure if isinstance(measure, Mapping) else dict.fromkeys(self.portfolios, measure)
        self._projector.workers.require(list(each.values()))
        whole = self._measure if isinstance(measure, Mapping) else measure
        return attrs.evolve(self._changed(changes.measured, each), measure=whole)

    def rolled(
        self,
        years: float,
        *,
        returns: Mapping[str, float] | None = None,
        experience: Shock | None = None,
        sales: Mapping[str, Any] | None = None,
    ) -> Office:
        """Return the office `years` later, with the policies expected then and the forward curve.

        Products keep their state, and own assets gain a riskless cash account that has taken the
        coupons, the redemptions and the policies' and treaties' flows.

        Parameters
        ----------
        returns : mapping
            The yearly total return of any index or kind of asset, in place of the forward rates;
            or the yearly growth of a series, in place of its central path.
        experience : Shock
            It acts while the years pass, and not on the assumptions for later.
        sales : mapping
            As for `selling`. They are sold at the start.
        """
        from actuarial.office import rolling

        office = self.selling(sales) if sales else self
        later = rolling.rolled(office.before_reinsurance(), years, returns or {}, experience)
        return reinsuring.in_view(later, self._view)

    def selling(self, sales: Mapping[str, Any], volume: float = 1.0) -> Office:
        """Return the office with new policies added to each named portfolio.

        `sales` gives each portfolio a file or a DataFrame, whose rows are sold `volume` times.
        It may also give a list of them. They may share a file through `where`, as portfolios do.

        A blank premium is priced on the basis from before any roll. The buyers pay for any units
        or account that a row starts with.
        """
        from actuarial.office.selling import selling

        sold = selling(self.before_reinsurance(), sales, volume)
        return reinsuring.in_view(sold, self._view)

    def rebased(self, curve: Curve) -> Office:
        """Return the office as if the run had been opened on `curve` at this office's date.

        No asset is revalued. Unlike under a stress, premiums that follow the base curve move.
        """
        return self._changed(
            changes.on_curve, dict.fromkeys(self.portfolios, curve), reruns=True
        ).replace(curve=curve)

    def at_issue(self, rows: Mapping[str, BoolArray]) -> Office:
        """Return the office with the policies in `rows` as they were when they were sold.

        Any fund or account keeps the value that it has today.
        """
        rows = chosen_rows(self, rows)
        readings, per_year = self._projector.wanted().readings, self.grid.steps_per_year
        today = {name: readings.rewound(chosen, per_year) for name, chosen in rows.items()}
        for name, one in self.portfolios.items():
            if one.pooled_in and name in rows and (one.elapsed * rows[name]).any():
                raise InputError(
                    f"{name} cannot be taken back to issue, because the rates that the fund "
                    f'"{one.pooled_in}" has declared since then are not known.'
                )
        return self._changed(changes.rewound, today)

    def only(self, rows: Mapping[str, BoolArray]) -> Office:
        """Return the office with only the given rows of each named portfolio.

        A portfolio that has no rows left is dropped.
        """
        return self._changed(changes.some_of, chosen_rows(self, rows))

    def paid_up(self, portfolios: Sequence[str]) -> Office:
        """Return an office of those portfolios, with no more premiums. See `Product.paid_up`.

        A portfolio whose cover would end with its premiums is dropped.
        """
        require_portfolios(self, portfolios)
        gross = self.before_reinsurance()
        names = [name for name in portfolios if name in gross.portfolios]
        chosen = gross.replace(portfolios=[gross.portfolios[name] for name in names])
        stopped = chosen._changed(changes.paid_up, dict.fromkeys(names))
        return reinsuring.in_view(stopped, self._view)

    def with_counts(self, counts: Mapping[str, FloatArray]) -> Office:
        """Return the office with other numbers of policies in the named portfolios' rows."""
        return self._changed(changes.with_counts, checked_counts(self, counts))

    def term_limits(self, portfolio: str) -> dict[str, tuple[float, float]]:
        """Return each numeric key of a portfolio's product, with its lower and upper limits."""
        require_portfolios(self, [portfolio])
        return terms.term_limits(self.portfolios[portfolio].portfolio.product)

    def term_range(self, portfolio: str, key: str) -> tuple[float, float] | None:
        """Return the least and the greatest value of a product's `key` among the policies."""
        require_portfolios(self, [portfolio])
        return terms.term_range(self._projector, portfolio, key)

    def term_values(self, portfolio: str, key: str) -> FloatArray:
        """Return each row's value of a product's `key`, or NaN where it has none."""
        require_portfolios(self, [portfolio])
        return terms.term_values(self._projector, portfolio, key)

    def with_term(
        self, key: str, values: Mapping[str, float | FloatArray], *, as_factor: bool = False
    ) -> Office:
        """Return the office with a key of the named portfolios' products set to `values`.

        An example of a key is ``"premium"``. With `as_factor`, the key is multiplied by `values`.
        """
        changed = terms.with_term(self.before_reinsurance(), key, values, as_factor)
        return reinsuring.in_view(changed, self._view)

    def replace(
        self,
        *,
        curve: Curve | None = None,
        scenarios: ScenarioGenerator | None = None,
        portfolios: Sequence[PreparedPortfolio] | None = None,
        assets: Assets | None = None,
        funds: Mapping[str, PreparedFund] | None = None,
        analyses: Mapping[str, Analysis] | None = None,
    ) -> Office:
        """Return the office with the given parts in place of its own.

        Unlike a stress, a new curve does not revalue the assets.

        Other `portfolios` see the pooled funds' rates as they were, unless `funds` are given too.
        """
        if portfolios is not None and funds is None:
            from actuarial.office.funds.changing import held_funds

            funds = held_funds(self._projector, portfolios)
        series = {name: as_read(model) for name, model in self.series.items()}
        scenarios = scenarios and scenarios.with_series(series)
        parts: dict[str, Any] = {"curve": curve, "generator": scenarios, "funds": funds}
        if portfolios is not None:
            parts["portfolios"] = {one.name: one for one in portfolios if one.parts}
        parts = {name: part for name, part in parts.items() if part is not None}
        other = attrs.evolve(
            self,
            assets=self.assets if assets is None else assets,
            analyses=self.analyses if analyses is None else analyses,
            projector=attrs.evolve(self._projector, **parts),
            history=None,
        )
        if not parts:
            object.__setattr__(other, "_known_of_policies", self._known_of_policies)
        return other

    def _changed(
        self, change: Callable[..., Any], arguments: Mapping[str, Any], *, reruns: bool = False
    ) -> Office:
        """With `change` made to each named portfolio, which has its own argument.

        `reruns` says that the pooled funds follow the change.
        """
        require_portfolios(self, arguments)
        workers = self._projector.workers
        return self.replace(
            portfolios=[
                prepared.changed(workers, change, arguments[name])
                if name in arguments
                else prepared
                for name, prepared in self.portfolios.items()
            ],
            funds=self.funds if reruns else None,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        """Stop its threads, which every office made from it shares."""
        self._projector.workers.__exit__(*raised)

    def __repr__(self) -> str:
        rows = ", ".join(f"{name} ({len(one):,} rows)" for name, one in self.portfolios.items())
        return f"<Office: {rows or 'no portfolios'}>"
