"""Reading, checking and preparing all that a run names, ahead of any projection."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs

from actuarial.errors import Faults, InputError, located
from actuarial.model.analysis import Analysis
from actuarial.model.assets import Assets
from actuarial.model.curve import Curve
from actuarial.model.findings import texts
from actuarial.model.percentages import doubtful_keys
from actuarial.model.portfolio import Agreed, ValuationSettings
from actuarial.model.pricing import Pricing
from actuarial.model.scenarios import Index, ScenarioGenerator
from actuarial.model.sensitivity import Sensitivity
from actuarial.model.time import STEPS_PER_YEAR
from actuarial.model.treaty import Treaty
from actuarial.office.funds.opening import (
    held_twice,
    read_funds,
    refuse_markets,
    refuse_treaties,
    refuse_unpaired,
    with_funds,
)
from actuarial.office.office import Office
from actuarial.office.opening import Computing, empty_office, filled_rows, reopened, with_policies
from actuarial.registry import Registry
from actuarial.run.series import series_of, told_of_series
from actuarial.runfile.origin import file_section, file_warnings, registry_of

if TYPE_CHECKING:
    from actuarial.run.run import Run

_CLASSED_BY_NAME = ("equity", "equity_type2", "property", "cash")


def analyses_of(run: Run) -> dict[str, Analysis]:
    """By section, in the order that they are done. Those that are not asked for are not loaded."""
    first: list[Analysis | None] = [run.solvency]
    last: list[Analysis] = []
    if run.treaties:
        from actuarial.reinsurance.analysis import Reinsurance

        first.append(Reinsurance())
    first += [run.reserves, run.profit_test, run.optimise]
    if run.segments:
        from actuarial.segments.analysis import Segments

        first.append(Segments(columns=run.segments))
    if run.sensitivities:
        from actuarial.sensitivities.repeating import Sensitivities

        last.append(Sensitivities(each=run.sensitivities))
    if run.reverse_stresses:
        from actuarial.sensitivities.reverse import ReverseStresses

        last.append(ReverseStresses(each=run.reverse_stresses))
    before, after = ({one.section: one for one in some if one} for some in (first, last))
    return {**before, **run.analyses, **after}


def curve_of(run: Run) -> Curve:
    """The run's curve, as the rules of a solvency run extrapolate it."""
    if run.curve is None:
        raise InputError("the run needs a curve, such as [curve] with flat = 0.03.")
    if run.solvency is None:
        return run.curve
    from actuarial.solvency.interest import curve_under

    return curve_under(run.curve, run.solvency.rules_on(run.valuation_date))


def scenarios_of(run: Run, curve: Curve) -> ScenarioGenerator | None:
    """Calibrated, with their files read, and told of the run's series."""
    return run.scenarios and told_of_series(run, run.scenarios).prepare(curve)


def open_run(
    run: Run,
    computing: Computing,
    prepared: ScenarioGenerator | None = None,
    *,
    treaties: Sequence[Treaty] | None = None,
    agreed: Agreed | None = None,
    steps_rolled: int = 0,
    whole: bool = True,
    check: bool = True,
) -> Office:
    """The faults of all files are raised together.

    `prepared` is the run's scenarios, if they are calibrated or read already. `treaties` take the
    place of the run's, and `agreed` and `steps_rolled` are as in `ValuationSettings`. If the run is
    not `whole`, a fund may be without its policies. Without `check`, the analyses do not check
    their own files.
    """
    curve = Curve.flat(0.0) if run.curve is None else curve_of(run)  # the office hides this one
    treaties = run.treaties if treaties is None else tuple(treaties)
    refuse_treaties(treaties, run.portfolios)
    faults, assets, generator = Faults(), Assets(currency=run.currency), None
    with computing.log.timing("read"):
        with faults.gather():
            if run.assets is not None:
                from actuarial.io.assets import read_assets

                assets = read_assets(run.assets, curve, run.valuation_date, run.currency)
        with faults.gather():
            generator = told_of_series(run, prepared) if prepared else scenarios_of(run, curve)
    settings = ValuationSettings(
        curve=curve,
        steps_per_year=STEPS_PER_YEAR[run.step],
        valuation_date=run.valuation_date,
        horizon=run.horizon,
        indexes=_indexes(run, generator),
        treaties=treaties,
        agreed=agreed,
        steps_rolled=steps_rolled,
        series=series_of(run),
    )
    inputs = _Inputs(run, computing)
    office = empty_office(computing, inputs, settings, generator, assets, analyses_of(run))
    with faults.gather():
        refuse_unpaired(run.funds, run.portfolios, whole, _funds_written(run))
    with faults.gather():
        refuse_markets(run.funds, run.scenarios, run.horizon)
    with faults.gather(), computing.log.timing("read"):
        office = with_funds(office, read_funds(run.funds, settings, run.currency))
    with faults.gather():
        office = with_policies(office, run.portfolios)
    warnings = [*file_warnings(run), *doubtful_keys(run), *office.warnings]
    warnings += held_twice(run.funds, run.assets)
    for analysis in office.analyses.values() if check else ():
        with faults.gather():
            warnings += texts(analysis.check(office))
    faults.raise_any()
    return reopened(office, inputs, warnings)


@attrs.frozen(eq=False)
class _Inputs:
    run: Run
    computing: Computing

    @property
    def has_curve(self) -> bool:
        return self.run.curve is not None

    @property
    def has_assets(self) -> bool:
        return self.run.assets is not None

    @cached_property
    def plugins(self) -> Registry:
        return registry_of(self.run)

    def open(self, run: Run) -> Office:
        return open_run(run, self.computing, check=False)

    def named(self, sensitivity: Sensitivity) -> Mapping[tuple[str, ...], Any]:
        from actuarial.runfile.overrides import Overrides

        overrides = Overrides(self.run)
        overrides.apply(sensitivity)
        return overrides.changed

    def changed(self, office: Office, sensitivity: Sensitivity) -> Office:
        """Files are read again only if an input that they depend on has changed."""
        from actuarial.runfile.overrides import Overrides

        base, overrides = self.run, Overrides(self.run)
        run = overrides.apply(sensitivity)
        # The rules of [solvency] decide how the curve is extrapolated.
        alone = {"curve", "analyses", *office.analyses} - {"solvency"}
        if {path[0] for path in overrides.changed} - alone:
            prepared = office.scenarios if run.scenarios is base.scenarios else None
            settings = office._projector.settings
            agreed = settings.agreed or Agreed.on(base.portfolios, settings.series)
            unmoved = attrs.evolve(run, curve=base.curve)
            office = open_run(
                unmoved, self.computing, prepared, agreed=agreed if run.treaties else None
            )
        office = office.replace(analyses=analyses_of(run))
        if run.curve is not base.curve:
            office = _on_new_curve(office, curve_of(run))
        warnings = (*overrides.reader.warnings, *_surprises(run, office, overrides.changed))
        return reopened(office, _Inputs(run, self.computing), (*warnings, *office.warnings))


def _on_new_curve(office: Office, curve: Curve) -> Office:
    """The volatility adjustment is no market rate, so a change in it moves no bond."""
    from actuarial.office.stressing import on_curve

    old_adjustment = office.curve.spots - office.curve.basic_spots
    market = attrs.evolve(curve, spots=curve.basic_spots + old_adjustment)
    if abs(market.spots - curve.spots).max() < 1e-15:
        return on_curve(office, curve)
    return on_curve(office, market).replace(curve=curve)


def _funds_written(run: Run) -> list[Any]:
    sections = file_section(run, "fund")
    sections = sections if isinstance(sections, list) else [sections]
    return [section.get("name") for section in sections if isinstance(section, Mapping)]


def _surprises(run: Run, office: Office, paths: Mapping[tuple[str, ...], Any]) -> Iterator[str]:
    """Where a change does more, or less, than it seems to."""
    for portfolio in run.portfolios:
        pricing = getattr(portfolio.product, "pricing", None)
        moved = any(path[:3] == ("portfolio", portfolio.name, "mortality") for path in paths)
        if moved and isinstance(pricing, Pricing) and pricing.mortality is None:
            yield (
                f"{portfolio.name} is priced on its own mortality, so blank premiums are priced "
                "again. To keep them fixed, use the key mortality, or give pricing its own."
            )
    for path in paths:
        if len(path) > 3 and path[0] == "portfolio" and path[2] == "product":
            column = "_".join(path[3:])
            if rows := filled_rows(office, path[1], column):
                yield (
                    f"{'.'.join(path)} does not change the {rows:,} rows that have their own in "
                    f'the column "{column}".'
                )


def _indexes(run: Run, generator: ScenarioGenerator | None) -> Mapping[str, Index]:
    indexes = {name: Index(asset_class=name) for name in _CLASSED_BY_NAME}  # type: ignore[arg-type]
    simulated = generator.classes() if generator else {}
    for said in (simulated, run.indexes):
        for name, index in said.items():
            given: dict[str, Any] = {"cqs": index.cqs, "currency": index.currency}
            if index.asset_class or name not in indexes:
                indexes[name] = index
            elif keys := {key: value for key, value in given.items() if value is not None}:
                # Its class is known from its name or its model, and this adds to that.
                with located(f"indexes.{name}"):
                    indexes[name] = attrs.evolve(indexes[name], **keys)
    premiums = {name: index.risk_premium for name, index in run.indexes.items()}
    for name, index in simulated.items():
        from actuarial.scenarios.generator import Scenarios

        # A premium of 0 under [scenarios] counts too, if it was written there.
        zero = isinstance(generator, Scenarios) and generator.indexes[name].risk_premium == 0
        if index.risk_premium or zero:
            premiums[name] = index.risk_premium
    with located("indexes"):
        return {n: attrs.evolve(x, risk_premium=premiums.get(n, 0.0)) for n, x in indexes.items()}
