"""The accounts from another system's projections."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING

import attrs
import numpy as np
import pandas as pd

from actuarial import (
    MAX_YEARS,
    Curve,
    Faults,
    Findings,
    FloatArray,
    InputError,
    IntArray,
    Office,
    Sheet,
    Source,
    read_curve,
    read_sheet,
    suggest,
)
from actuarial_plugins.analyses.ifrs17 import files
from actuarial_plugins.analyses.ifrs17.estimates import CASH, Estimates, refuse_too_many
from actuarial_plugins.analyses.ifrs17.findings import accounts_findings
from actuarial_plugins.analyses.ifrs17.periods import (
    Accounts,
    close_period,
    named,
    without_actuals,
    without_coverage,
)
from actuarial_plugins.analyses.ifrs17.position import (
    MODELS,
    Choices,
    Cover,
    Position,
    months_between,
    recognise,
)

if TYPE_CHECKING:
    from actuarial_plugins.analyses.ifrs17.settings import IFRS17

_AMOUNTS = (*CASH, "risk_adjustment", "time_value", "underlying_return")
_MOST_DATES = 1200


@attrs.frozen(eq=False)
class _Rows:
    """A file of estimates. `group` and `date` are positions, and `step` counts from 0."""

    sheet: Sheet
    group: IntArray
    date: IntArray
    step: IntArray
    columns: Mapping[str, FloatArray]

    def at(self, date: int, groups: int) -> Estimates:
        rows = np.flatnonzero(self.date == date)
        columns = {name: values[rows] for name, values in self.columns.items()}
        return Estimates.from_rows(groups, self.group[rows], self.step[rows], columns)


@attrs.frozen(kw_only=True, eq=False)
class Projections:
    """The files, read and checked. `starts` and the keys of `actuals` are positions of dates."""

    choices: Choices
    curves: Mapping[str, Curve]
    groups: pd.DataFrame
    starts: IntArray
    covers: tuple[Cover, ...]
    estimates: _Rows
    financial: _Rows | None
    actuals: Mapping[int, pd.DataFrame]
    warnings: tuple[str, ...]


def findings_of(settings: IFRS17, office: Office) -> Findings:
    return accounts_findings(_accounts(projections_of(settings, office)), office)


def projections_of(settings: IFRS17, office: Office) -> Projections:
    """Read once for the run and its sensitivities. Keeping `settings` keeps their id their own."""
    key = Projections, id(settings), office.grid.steps_per_year, office.valuation_date
    return office.remember_for_run(key, lambda: (_read(settings, office), settings))[0]


def _read(settings: IFRS17, office: Office) -> Projections:
    assert settings.groups and settings.curves and settings.estimates  # noqa: PT018
    choices, faults, warnings = Choices.of(settings, office), Faults(), list[str]()
    with faults.gather():
        curves = _read_curves(settings.curves, choices.steps_per_year, office.valuation_date)
    with faults.gather():
        sheet = read_sheet(settings.groups, expect=("model", *files.BALANCE_COLUMNS))
        groups = _read_groups(sheet, warnings)
    faults.raise_any()
    warnings += [note for curve in curves.values() for note in curve.notes]
    reading = _Reading(
        groups, sheet.name, pd.Index(curves), settings.curves.name, choices, warnings
    )

    estimates = reading.estimates(settings.estimates)
    starts = np.full(len(groups), len(curves))
    np.minimum.at(starts, estimates.group, estimates.date)
    sheet.refuse(
        starts == len(curves),
        "group",
        lambda i: f'{estimates.sheet.name} has no rows for "{groups.index[i]}". Add its estimates.',
    )
    financial, actuals = None, {}
    with faults.gather():
        if settings.financial_estimates is not None:
            financial = reading.estimates(settings.financial_estimates)
            financial.sheet.refuse(
                (financial.date < starts[financial.group]) | (financial.date == len(curves) - 1),
                "date",
                "no period of this group starts on this date. Financial estimates carry the date "
                "that their period opens on, like the estimates that they restate.",
            )
    with faults.gather():
        if settings.actuals is not None:
            actuals = reading.actuals(settings.actuals, starts)
    with faults.gather():
        covers = tuple(_covers(settings.covers, groups, starts))
    faults.raise_any()
    if (late := (starts > 0) & ~groups["new"].to_numpy()).any():
        warnings.append(
            f"IFRS 17: balances are given for {named(groups.index[late])}, whose estimates start "
            "after the first date, so that period opens with more than the one before closed with."
        )
    return Projections(
        choices=choices,
        curves=curves,
        groups=groups,
        starts=starts,
        covers=covers,
        estimates=estimates,
        financial=financial,
        actuals=actuals,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _read_curves(source: Source, per_year: int, today: datetime.date | None) -> dict[str, Curve]:
    sheet = read_sheet(source, expect=("date", "maturity", "spot"))
    days = np.unique(sheet.dates("date")).tolist()
    if not 0 < len(days) <= _MOST_DATES:
        raise InputError(f"{sheet.name} needs a curve for each of 1 to {_MOST_DATES:,} dates.")
    for earlier, later in pairwise(map(str, days)):
        months = months_between(earlier, later)
        if not months or months % (12 // per_year) or months > 12 * MAX_YEARS:
            fix = 'For shorter periods, set step = "month".' if months % 12 else "Check the dates."
            raise InputError(
                f"{sheet.name}: the reporting dates {earlier} and {later} are {months} months "
                f"apart, and a period must be a whole number of the run's steps. {fix}"
            )
    if today is not None and months_between(str(days[-1]), str(today)):
        raise InputError(
            f"{sheet.name}: the last reporting date is {days[-1]}, and the valuation_date is "
            f"{today}. Give curves up to the valuation date, and none after it."
        )

    def reworded(text: str) -> str:
        """This file has no section of its own in which to give its unit."""
        text = text.replace("set per = 100 under [curve]", 'head the column "spot (%)"')
        return text.removesuffix(" If they are decimals, set per = 1.")

    try:
        curves = {str(day): read_curve(source, date=day, quotes="spot") for day in days}
    except InputError as error:
        raise InputError([*map(reworded, error.faults)], error.count) from None
    return {d: attrs.evolve(c, notes=(*map(reworded, c.notes),)) for d, c in curves.items()}


def _read_groups(sheet: Sheet, warnings: list[str]) -> pd.DataFrame:
    if not len(sheet):
        raise InputError(f"{sheet.name} has no groups.")
    models = np.array(MODELS, dtype=object)[sheet.choices("model", MODELS)]
    in_force = sheet.filled("csm") | sheet.filled("loss_component")
    groups = files.read_balances(sheet, models, in_force).assign(model=models, new=~in_force)
    sheet.refuse(groups.index.str.contains("/"), "group", 'a name cannot have a "/" in it.')
    idle = ~in_force & (groups["locked_rate"].notna() | (groups["unamortised_acquisition"] != 0))
    if idle.any():
        warnings.append(
            f"{sheet.name}: locked_rate and unamortised_acquisition are not used for "
            f"{named(groups.index[idle])}. A group is new unless its csm or loss_component is "
            "filled in, if only with 0."
        )
    warnings += sheet.finish()
    return groups


@attrs.frozen(eq=False)
class _Reading:
    """The files whose rows name a group and a reporting date. Each adds to `warnings`."""

    groups: pd.DataFrame
    groups_file: str
    dates: pd.Index
    curves_file: str
    choices: Choices
    warnings: list[str]

    def _keys(self, sheet: Sheet) -> tuple[IntArray, IntArray]:
        group = files.group_rows(sheet, self.groups.index, f"in {self.groups_file}")
        days = sheet.dates("date")
        known = self.dates.to_numpy().astype(days.dtype)
        date = np.minimum(np.searchsorted(known, days), len(known) - 1)
        sheet.refuse(
            known[date] != days,
            "date",
            lambda i: (
                f"{self.curves_file} has no curve for {days[i]}, so it is not a reporting date. "
                "Add that curve, or correct the date."
            ),
        )
        return group, date

    def estimates(self, source: Source) -> _Rows:
        sheet = read_sheet(source, expect=("group", "date", "step", "coverage_units", *_AMOUNTS))
        group, date = self._keys(sheet)
        per_year, models = self.choices.steps_per_year, self.groups["model"].to_numpy()
        step = sheet.numbers("step", low=1, high=MAX_YEARS * per_year, whole=True).astype(int) - 1
        refuse_too_many(len(self.groups), -(-(int(step.max(initial=0)) + 1) // per_year))
        # One number for each row, in which a group's steps at one date follow each other.
        key = pd.Index((group * len(self.dates) + date) * (MAX_YEARS * per_year) + step)
        files.refuse_repeats(sheet, "group, date and step", key.to_numpy())
        sheet.refuse(
            (step > 0) & ~(key - 1).isin(key),
            "step",
            lambda i: (
                f'"{self.groups.index[group[i]]}" has no step {step[i]} at {self.dates[date[i]]}. '
                "Add that row, with zeros if nothing is expected in it."
            ),
        )
        signs = np.where(models == "reinsurance", -1.0, 1.0)[group]
        columns = {name: files.amounts(sheet, name) * signs for name in _AMOUNTS}
        columns["coverage_units"] = sheet.numbers("coverage_units", low=0, high=files.MOST)
        sheet.refuse(
            columns["risk_adjustment"] * signs < 0,
            "risk_adjustment",
            "enter it as a positive amount, for reinsurance held too.",
        )
        sheet.refuse(
            (models == "variable_fee")[group] & ~sheet.filled("underlying_return"),
            "underlying_return",
            "the variable fee approach needs the return expected on the underlying items.",
        )
        self.warnings.extend(files.flow_warnings(sheet))
        return _Rows(sheet, group, date, step, columns)

    def actuals(self, source: Source, starts: IntArray) -> dict[int, pd.DataFrame]:
        sheet = read_sheet(source, expect=("group", "date", *files.ACTUALS))
        group, date = self._keys(sheet)
        files.refuse_repeats(sheet, "group and date", group, date)
        sheet.refuse(
            date <= starts[group],
            "date",
            lambda i: (
                f'"{self.groups.index[group[i]]}" starts on {self.dates[starts[group[i]]]}. '
                "Actuals carry the date that their period closes on, which is a later one."
            ),
        )
        actuals = files.read_actuals(sheet, self.groups, group)
        self.warnings.extend(files.flow_warnings(sheet))
        return {number: actuals[date == number] for number in np.unique(date).tolist()}


def _covers(
    given: Mapping[str, Mapping[str, float]], groups: pd.DataFrame, starts: IntArray
) -> Iterator[Cover]:
    is_held = (groups["model"] == "reinsurance").to_numpy()
    held, issued = (dict(zip(groups.index[x], starts[x], strict=True)) for x in (is_held, ~is_held))
    recovered = dict.fromkeys(issued, 0.0)
    for treaty, shares in given.items():
        if treaty not in held:
            raise InputError(
                f'covers: no group of reinsurance is called "{treaty}". {suggest(treaty, held)}'
            )
        for name, share in shares.items():
            if name not in issued:
                raise InputError(
                    f'covers.{treaty}: no group issued is called "{name}". {suggest(name, issued)}'
                )
            if issued[name] != held[treaty]:
                raise InputError(
                    f'covers.{treaty}: "{name}" starts on another date than "{treaty}". Give each '
                    "date's business a held group of its own."
                )
            recovered[name] += share
            if recovered[name] > 1 + 1e-9:
                raise InputError(f'covers: the shares of "{name}" add up to more than 1.')
            yield Cover(treaty, name, share)


def _accounts(given: Projections) -> Accounts:
    names, warnings = given.groups.index, list(given.warnings)
    position: Position | None = None
    periods = {}
    for number, (date, curve) in enumerate(given.curves.items()):
        estimates, starting = given.estimates.at(number, len(names)), given.starts == number
        starters = set(names[starting])
        joining = recognise(
            date,
            curve,
            given.choices,
            given.groups[starting],
            estimates.take(starting),
            tuple(cover for cover in given.covers if cover.held in starters),
        )
        warnings += [*files.replaced_recoveries(given.groups, joining), *without_coverage(joining)]
        if position is not None and len(position.groups):
            rows = names.get_indexer(position.groups.index)
            steps = months_between(position.date, date) * given.choices.steps_per_year // 12
            financial = position.estimates
            if given.financial is not None:
                financial = given.financial.at(number - 1, len(names)).take(rows).or_else(financial)
            closing, left = estimates.take(rows), financial.later(steps)
            if (stale := (closing.steps == 0) & left.has_anything).any():
                warnings.append(
                    f"IFRS 17: there are no estimates at {date} for {named(names[rows][stale])}, "
                    "so what is left of the earlier ones is kept."
                )
            actuals = given.actuals.get(number, pd.DataFrame())
            warnings += without_actuals(position, actuals, date)
            position, periods[date] = close_period(
                position,
                date=date,
                curve=curve,
                steps=steps,
                financial=financial,
                closing=closing.or_else(left),
                actuals=actuals,
            )
            joining = position.join(joining)
        position = joining
    assert position is not None
    return Accounts(position=position, periods=periods, warnings=tuple(warnings))
