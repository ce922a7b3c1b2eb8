"""The accounts from the run's own policies: at first use, or for the period since an opening."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from actuarial import (
    Faults,
    Findings,
    InputError,
    Office,
    Result,
    load,
    located,
    read_sheet,
    run_behind,
)
from actuarial_plugins.analyses.ifrs17 import files, grouping, held, periods, projecting
from actuarial_plugins.analyses.ifrs17.estimates import Estimates
from actuarial_plugins.analyses.ifrs17.findings import accounts_findings
from actuarial_plugins.analyses.ifrs17.grouping import Cohorts, Grouping
from actuarial_plugins.analyses.ifrs17.opening import (
    UNDATED,
    files_behind,
    saved_file,
    settings_of,
    steps_since,
)
from actuarial_plugins.analyses.ifrs17.periods import Accounts, named
from actuarial_plugins.analyses.ifrs17.position import BALANCES, Choices, Position, recognise
from actuarial_plugins.analyses.ifrs17.risk_adjustment import confidence_level
from actuarial_plugins.analyses.ifrs17.stored import GROUP_COLUMN, Close, read_close, stored

if TYPE_CHECKING:
    from actuarial_plugins.analyses.ifrs17.settings import IFRS17


@attrs.frozen(kw_only=True, eq=False)
class _Inputs:
    """All that is known before this run's policies are projected.

    At first use there are `balances`. After that there are the `opening`, the `steps` since, the
    `actuals`, and for each portfolio the name of each row's `earlier` group.
    """

    cohorts: Mapping[str, Cohorts]
    warnings: tuple[str, ...]
    balances: pd.DataFrame = attrs.field(factory=lambda: files.no_balances([]))
    opening: Close | None = None
    steps: int = 0
    actuals: pd.DataFrame = attrs.field(factory=pd.DataFrame)
    earlier: Mapping[str, NDArray[Any]] | None = None


@attrs.frozen(kw_only=True, eq=False)
class _Measured:
    """The groups that have policies, each as on its first date, with the life `capital` of those
    issued and the `deposits` of all new policies.
    """

    position: Position
    grouping: Grouping
    capital: pd.Series[float]
    deposits: float


def check_policies(settings: IFRS17, office: Office) -> tuple[str, ...]:
    if not office.portfolios:  # a policy file may be faulty, and that has been reported
        return ()
    warnings = _read(settings, office).warnings
    projecting.classing(settings, office)  # reads the annuities' single premiums
    return warnings


def findings_of(settings: IFRS17, office: Office) -> Findings:
    accounts, measured = _accounts(settings, office)
    position, groups = accounts.position, accounts.position.groups
    issued = groups.loc[~position.held, "risk_adjustment"]
    capital = measured.capital.reindex(issued.index, fill_value=0.0)
    levels = {
        name: {"confidence_level": confidence_level(*pair)}
        for name, *pair in zip(issued.index, issued.tolist(), capital.tolist(), strict=True)
    }
    overall = {"confidence_level": confidence_level(issued.sum(), capital.sum())}
    numbers = groups.index.get_indexer(measured.grouping.groups.index).astype(np.float64) + 1
    by_policy = {n: {GROUP_COLUMN: numbers[x]} for n, x in measured.grouping.numbers.items()}
    return (
        accounts_findings(accounts, office, measured.deposits)
        | Findings(figures={"issued": overall, "groups": levels}, by_policy=by_policy)
        | stored(position, office.assets.currency, held.treaties_of(office))
    )


def _read(settings: IFRS17, office: Office) -> _Inputs:
    faults, warnings = Faults(), [*projecting.single_premium_warnings(office)]
    warnings += held.left_out(office)
    with faults.gather():
        grouping.check_models(settings, office)
    with faults.gather():
        cohorts = grouping.cohorts_of(settings, office)
    with faults.gather():
        opening, said = _opening(settings, office) if settings.opening else (None, ())
    faults.raise_any()
    if opening is None:
        balances = _balances(settings, office, cohorts, warnings)
        return _Inputs(cohorts=cohorts, balances=balances, warnings=tuple(warnings))

    with located("opening"):
        steps = steps_since(opening, office, Choices.of(settings, office))
        held.refuse_other_treaties(opening.treaties, office)
    groups, earlier, actuals = opening.position.groups, {}, pd.DataFrame()
    was = set(groups["portfolio"][opening.position.variable_fee])
    for name in (was ^ set(settings.variable_fee)) & {*groups["portfolio"]} & {*office.portfolios}:
        raise InputError(f'variable_fee lists "{name}" in only one of this run and its opening.')
    for name, prepared in office.portfolios.items():
        with faults.gather():
            members = opening.members.get(name)
            earlier[name] = grouping.earlier_groups(
                prepared, cohorts[name], members, groups, settings.by
            )
    with faults.gather():
        if settings.actuals is not None:
            sheet = read_sheet(settings.actuals, expect=("group", "date", *files.ACTUALS))
            actuals = files.period_actuals(sheet, groups, str(office.valuation_date))
            warnings += files.flow_warnings(sheet)
    faults.raise_any()
    warnings += [*said, *periods.without_actuals(opening.position, actuals, _date_of(office))]
    return _Inputs(
        cohorts=cohorts,
        opening=opening,
        steps=steps,
        actuals=actuals,
        earlier=earlier,
        warnings=tuple(warnings),
    )


def _date_of(office: Office) -> str:
    return str(office.valuation_date or UNDATED)


def _balances(
    settings: IFRS17, office: Office, cohorts: Mapping[str, Cohorts], warnings: list[str]
) -> pd.DataFrame:
    """At first use, one row for each group in force."""
    nothing = {name: np.zeros(len(one), dtype=bool) for name, one in office.portfolios.items()}
    issued = grouping.group_policies(settings, office, cohorts, nothing, None).groups
    groups, _ = held.with_held(office, issued)
    groups, balances = groups[~groups["new"]], files.no_balances([])
    if settings.balances is not None:
        sheet = read_sheet(settings.balances, expect=files.BALANCE_COLUMNS)
        rows = files.group_rows(sheet, groups.index, "among those in force")
        models = groups["model"].to_numpy()[rows]
        balances = files.read_balances(sheet, models, np.ones(len(sheet), dtype=bool))
        warnings += sheet.finish()
    if len(lacking := groups.index.difference(balances.index, sort=False)):
        fix = (
            "At first use give balances, a file with a row for each group in force. After that "
            "give opening, last period's run."
            if settings.balances is None
            else f"Give every group in force a row in {settings.balances.name}."
        )
        raise InputError(f"there are no balances for {named(lacking)}. {fix}")
    return balances


def _measure(settings: IFRS17, office: Office, inputs: _Inputs) -> _Measured:
    deposits = projecting.deposits_of(office)
    onerous = projecting.onerous_rows(settings, office, deposits)
    grouped = grouping.group_policies(settings, office, inputs.cohorts, onerous, inputs.earlier)
    estimates, capital = projecting.project(settings, office, grouped)
    groups, covers = held.with_held(office, grouped.groups)
    balances = inputs.balances.reindex(groups.index).fillna(files.no_balances(groups.index))
    position = recognise(
        _date_of(office),
        office.curve,
        Choices.of(settings, office),
        groups.join(balances),
        estimates.join(held.estimates_for(office, grouped, estimates)),
        covers,
    )
    return _Measured(
        position=position,
        grouping=grouped,
        capital=pd.Series(capital, index=grouped.groups.index),
        deposits=float(sum(amounts.sum() for amounts in deposits.values())),
    )


def _accounts(settings: IFRS17, office: Office) -> tuple[Accounts, _Measured]:
    if not office.portfolios:
        raise InputError("there are no policies. Add a [[portfolio]], or give estimates.")
    inputs = _read(settings, office)
    measured = _measure(settings, office, inputs)
    position, closed = measured.position, {}
    if inputs.opening is None:
        warnings = [*files.replaced_recoveries(inputs.balances, position)]
    else:
        before, warnings = inputs.opening.position, []
        grouping.refuse_shared_names(
            before.groups.index.append(position.groups.index[position["new"]])
        )
        rows = position.groups.index.get_indexer(before.groups.index)
        nothing = Estimates({}, np.zeros(1, dtype=np.int64))  # for a group with no policies left
        carried, closed[position.date] = periods.close_period(
            before,
            date=position.date,
            curve=office.curve,
            steps=inputs.steps,
            financial=before.estimates,
            closing=position.estimates.join(nothing).take(rows),
            actuals=inputs.actuals,
        )
        position = carried.join(position.take(position["new"]))
    warnings += [*inputs.warnings, *periods.without_coverage(position)]
    return Accounts(position=position, periods=closed, warnings=tuple(warnings)), measured


def _opening(settings: IFRS17, office: Office) -> tuple[Close, tuple[str, ...]]:
    """With the period's sales, and any warnings. No sensitivity of this run moves it."""
    assert settings.opening is not None
    place = settings.opening

    def work_out() -> tuple[tuple[Close, tuple[str, ...]], IFRS17]:
        with located(f"opening {place.name}"):
            return _open(settings, place, office), settings  # keeps the ids in the key their own

    key = Close, place, *((name, id(source)) for name, source in settings.sales.items())
    return office.remember_for_run(key, work_out)[0]


def _open(settings: IFRS17, place: Path, office: Office) -> tuple[Close, tuple[str, ...]]:
    plugins, earlier = office.plugins.files, None
    if (saved := saved_file(place)) is not None:
        result = Result.load(saved)
        sections = [name for name, one in office.analyses.items() if one is settings]
        close = read_close(result, sections[0] if sections else settings.section)
        if settings.sales:
            with located("sales are valued on that run's assumptions"):
                run = run_behind(result, plugins=plugins)
                then, earlier = settings_of(run, settings), office.open(run)
    else:
        list(files_behind(settings, plugins))  # refuses a run that opens from itself
        run = load(place, plugins=plugins)
        then, earlier = settings_of(run, settings), office.open(run)
        accounts, measured = _accounts(then, earlier)
        close = Close(
            position=accounts.position,
            members=measured.grouping.members(earlier),
            currency=earlier.assets.currency,
            treaties=held.treaties_of(earlier),
        )
    position = close.position
    # A group that had no policies and no balances left has ended.
    in_use = position.groups[list(BALANCES)].any(axis=1) | (position.estimates.steps > 0)
    close = attrs.evolve(close, position=position.take(in_use.to_numpy()))
    if earlier is None or not settings.sales:
        return close, ()
    with located("sales"):
        return _with_sales(close, then, earlier, settings.sales)


def _with_sales(
    close: Close, settings: IFRS17, office: Office, sales: Mapping[str, Any]
) -> tuple[Close, tuple[str, ...]]:
    """The opening run's new groups are recognised again, with the policies that join them."""
    new = office.selling(sales)
    new = new.only({name: prepared.new for name, prepared in new.portfolios.items()})
    measured = _measure(
        settings, new, _Inputs(cohorts=grouping.cohorts_of(settings, new), warnings=())
    )
    position = close.position.take(~close.position["new"]).join(measured.position)
    grouping.refuse_shared_names(position.groups.index)
    members = dict(close.members)
    for name, joining in measured.grouping.members(new).items():
        members[name] = pd.concat([members[name], joining])
    said = [x for x in new.warnings if x not in office.warnings]
    said += projecting.single_premium_warnings(new)
    warnings = tuple(f"Sales: {text}" for text in said)
    return attrs.evolve(close, position=position, members=members), warnings
