"""Finding every fault of a run and its files, without projecting anything."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from actuarial.errors import FAULTS_IN_FULL, InputError
from actuarial.model.curve import Curve
from actuarial.model.decrement import DecrementModel, State
from actuarial.model.lookup import Value
from actuarial.model.portfolio import Portfolio
from actuarial.model.product import Market, Product, Step
from actuarial.model.time import Time
from actuarial.office.opening import Computing, check_scenarios, columns_of_analyses
from actuarial.run.defaults import default_findings
from actuarial.run.file import run_from
from actuarial.run.opening import analyses_of, curve_of, open_run
from actuarial.run.run import Run
from actuarial.runfile.origin import file_warnings
from actuarial.runfile.overrides import check_changes
from actuarial.runfile.toml import read_settings
from actuarial.sheets import Sheet, Source
from actuarial.sheets.audit import Audit
from actuarial.sheets.duplicates import duplicate_ids
from actuarial.sheets.names import key


@attrs.frozen
class _NoProduct(Product):
    matures = False

    def step(self, time: Time, state: State, market: Market) -> Step:
        return Step()


@attrs.frozen
class _NoMortality(DecrementModel):
    def rate(self, time: Time, state: State) -> Value:
        return 0.0

    def final_age(self) -> Value:
        return 120.0


# In place of a faulty key, these accept any policy, so the policy file can still be checked.
_STAND_INS: Mapping[type, Mapping[str, Any]] = {
    Run: {"curve": Curve.flat(0.03), "horizon": None, "step": "month"},
    Portfolio: {"lapse": 0.0, "mortality": _NoMortality(), "product": _NoProduct()},
}


@attrs.frozen(kw_only=True)
class Checked:
    """What checking a run found.

    Attributes
    ----------
    faults : tuple of str
        Up to 20 in full, taken from each bad column in turn so that one cannot hide the rest.
    count : int
        Of all faults.
    by_column : mapping
        How many of them lie in each column of each file.
    totals : mapping
        For each portfolio whose cells are sound, and the assets: the ``rows``, the ``sums`` of the
        numbers that are read, the same ``times_count``, and the ``unused`` columns.
    warnings : tuple of str
        Given once there are no faults, since a fault may cause them.
    defaults : tuple of mapping
        The rows of the table ``defaults``: each default that was taken and that moves money.
    analyses : tuple of str
        The sections that a run would work out.
    """

    faults: tuple[str, ...]
    count: int
    by_column: Mapping[str, int]
    totals: Mapping[str, Mapping[str, Any]]
    warnings: tuple[str, ...]
    defaults: tuple[Mapping[str, Any], ...]
    analyses: tuple[str, ...]


def check_file(file: Path, plugins: Sequence[str | os.PathLike[str]] = ()) -> Checked:
    """Check a run file, and as much of what it names as its own faults leave readable."""
    errors: list[InputError] = []
    for stand_ins in (None, _STAND_INS):
        try:
            run = run_from(read_settings(file), file, plugins, stand_ins)
        except InputError as error:
            errors = errors or [error]
        else:
            return check_run(run, errors)
    return check_run(Run(), errors)


def check_run(run: Run, known: Sequence[InputError] = ()) -> Checked:
    """`known` are the faults found in loading it."""
    errors, warnings = list(known), list(file_warnings(run))
    try:
        if not known:  # or else a sensitivity may name an input that was left out
            check_changes(run)
    except InputError as error:
        errors.append(error)
    audits = {f"portfolios/{portfolio.name}": Audit() for portfolio in run.portfolios}
    audits |= {name: Audit() for name in ("assets", *(f"funds/{x.name}" for x in run.funds))}

    def audited(source: Source, name: str) -> Source:
        return attrs.evolve(source, _audit=audits[name])

    portfolios = tuple(
        attrs.evolve(given, policies=audited(given.policies, f"portfolios/{given.name}"))
        for given in run.portfolios
    )
    assets = run.assets and audited(run.assets, "assets")
    funds = tuple(attrs.evolve(x, assets=audited(x.assets, f"funds/{x.name}")) for x in run.funds)
    run = attrs.evolve(run, portfolios=portfolios, funds=funds, assets=assets)
    defaults: list[Any] = []
    analysed: set[str] = set()
    try:
        if run.curve is None and not (known or run.tables or run.analyses):
            curve_of(run)
        opening, defaults, analysed = _open(run, audits.values(), whole=not known)
        warnings += opening
    except InputError as error:
        errors.append(error)
    except Exception:
        if not any(audit.errors for audit in audits.values()):
            raise
        # A plugin may rely on a refused row having stopped the run.
        errors.append(
            InputError("The check could not go past these faults. Correct them and run it again.")
        )
    warnings += [text for named in run.tables.values() for text in named.findings.warnings]
    in_columns: dict[str, InputError] = {}
    totals = {}
    for name, audit in audits.items():
        if audit.sheets:
            of_policies = name.startswith("portfolios/")
            in_columns |= dict(_by_column(audit, ids=of_policies))
            if not audit.errors and not known:
                totals[name] = _totals(audit.sheets, {*map(key, analysed)} if of_policies else ())
    every = [*errors, *in_columns.values()]
    return Checked(
        faults=_some_of_each(every),
        count=sum(error.count for error in every),
        by_column={place: error.count for place, error in in_columns.items()},
        totals=totals,
        warnings=() if every else tuple(dict.fromkeys(warnings)),
        defaults=() if every else tuple(defaults),
        analyses=tuple(analyses_of(run)),
    )


def _open(run: Run, audits: Iterable[Audit], whole: bool) -> tuple[list[str], list[Any], set[str]]:
    """The warnings, the defaults that were taken, and the columns that analyses read."""
    with Computing.start(threads=1) as computing, np.errstate(all="ignore"):
        office = open_run(run, computing, whole=whole)
        sound = not any(audit.errors for audit in audits)
        table = default_findings(run, office).tables.get("defaults") if sound else None
        defaults = [] if table is None else table.to_dict("records")
        return [*office.warnings, *check_scenarios(office)], defaults, columns_of_analyses(office)


def _by_column(audit: Audit, ids: bool) -> Iterator[tuple[str, InputError]]:
    first, *later = audit.sheets
    for column, error in audit.errors.items():
        yield f"{first.name}, {column or 'whole rows'}", error
    if ids and (duplicates := duplicate_ids(first, *later)):
        yield f"{first.name}, duplicate ids", duplicates


def _some_of_each(errors: Sequence[InputError]) -> tuple[str, ...]:
    ranked = sorted((rank, i) for i, e in enumerate(errors) for rank in range(len(e.faults)))
    shown = sorted((i, rank) for rank, i in ranked[:FAULTS_IN_FULL])
    return tuple(errors[i].faults[rank] for i, rank in shown)


def _totals(parts: Sequence[Sheet], analysed: Collection[str]) -> dict[str, Any]:
    unused = [name for name in parts[0].unused() if all(name in part.unused() for part in parts)]
    summed = [
        name
        for name in parts[0].columns
        if name not in ("id", *unused)
        and all(part.is_number(name) for part in parts)
        and any(part.filled(name).any() for part in parts)
    ]
    count = np.concatenate([part.numbers("count", default=1.0) for part in parts])
    columns = {
        name: np.concatenate([part.numbers(name, default=0.0) for part in parts])
        for name in summed
        if name != "count"
    }
    return {
        "file": parts[0].name,
        "rows": len(count),
        "count": float(count.sum()),
        "sums": {name: float(values.sum()) for name, values in columns.items()},
        "times_count": {name: float(values @ count) for name, values in columns.items()},
        # In a file of many products, each portfolio leaves the columns of the others blank.
        "unused": [
            name
            for name in unused
            if key(name) not in analysed and any(part.filled(name).any() for part in parts)
        ],
    }
