"""Doing an office's analyses, and checking what they hand back."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import pandas as pd

from actuarial.errors import InputError, located
from actuarial.model.analysis import Analysis
from actuarial.model.findings import Findings, flatten
from actuarial.model.shock import Shock
from actuarial.office.arguments import require_portfolios
from actuarial.office.figures import curve_findings, valuation_findings
from actuarial.office.funds.figures import fund_findings

if TYPE_CHECKING:
    from actuarial.office.office import Office

_HEADLINES = ("bel", "assets", "pvfp", "funds/*/pvfp")


def findings(office: Office, section: str | None) -> Findings:
    if section is not None:
        return _computed(office, section)
    sections = [name for name, one in office.analyses.items() if not one.repeats_the_run]
    for name in sections:
        if any(one is office.analyses[name] for one in _computing(office)):
            raise InputError(
                f"{name} asks for the findings of the whole run, which include its own. Ask for "
                'one section, as in findings("solvency"), or give its class repeats_the_run = True.'
            )
    if not office._inputs.has_curve:
        return joined(Findings(), office, sections)
    shocks: dict[str, Shock] = {}
    for name in sections:
        shocks = {**office.analyses[name].needs(office).shocks, **shocks}
    valuation, assets = office.valuation(shocks or None), office.assets.total
    whole = Findings(figures={"assets": assets} if office._inputs.has_assets else {})
    if office.portfolios:
        pooled = sum(fund.assets.total for fund in office.funds.values())
        whole = valuation_findings(valuation, assets + pooled) | fund_findings(valuation)
    whole = joined(whole, office, sections)
    markets = Findings()
    if office.scenarios and valuation.martingale:
        markets = (valuation.martingale.findings() | office.scenarios.findings()).under("scenarios")
    markets |= curve_findings(office.curve).under("curve")
    refuse_tables_named(markets.tables, office, sections)
    return whole | markets


def refuse_tables_named(taken: Iterable[str], office: Office, sections: Iterable[str]) -> None:
    for section in sections:
        for name in office.findings(section).tables.keys() & taken:
            raise InputError(f'{section}: the results have a "{name}" already. Rename this one.')


def joined(whole: Findings, office: Office, sections: list[str]) -> Findings:
    """No analysis may write over another's table or column."""
    for section in sections:
        more = office.findings(section)
        refuse_tables_named(whole.tables, office, [section])
        for name in flatten(whole.by_policy).keys() & flatten(more.by_policy).keys():
            raise InputError(f'{section}: the results have a "{name}" already. Rename this one.')
        whole |= more
    return whole


def _computing(office: Office) -> list[Analysis]:
    """The analyses that this thread is in the middle of, on any office of the run."""
    return office.remember_for_run(("computing", threading.get_ident()), list)


def _computed(office: Office, section: str) -> Findings:
    under_way: list[str] = office.remember("under way", list)
    if section in under_way:
        raise InputError(f"{' and '.join(under_way)} wait for each other's findings.")
    under_way.append(section)
    _computing(office).append(office.analyses[section])
    try:
        result = office.analyses[section].compute(office)
    finally:
        under_way.pop()
        _computing(office).pop()
    if not isinstance(result, Findings):
        raise InputError(f"{section}: compute must return Findings.")
    with located(section):
        if not isinstance(result.figures, Mapping):
            raise InputError('its figures need names, as in figures={"value": 1.0}.')
        _check_by_policy(office, result.by_policy)
        tables = {name: _plain_table(name, table) for name, table in result.tables.items()}
    checked = attrs.evolve(result, figures=_plain(result.figures, section), tables=tables)
    return checked.under(section)


def _check_by_policy(office: Office, by_policy: Mapping[str, Mapping[str, Any]]) -> None:
    """A NaN would be shown as 0, like a column that the portfolio lacks."""
    require_portfolios(office, by_policy)
    for name, columns in by_policy.items():
        if not isinstance(columns, Mapping | pd.DataFrame):
            raise InputError(f'the values of {name} need a name, as in {{"reserve": values}}.')
        for column, given in columns.items():
            values, prepared = np.asarray(given), office.portfolios[name]
            if values.shape != (len(prepared),):
                raise InputError(f'"{column}" needs a value for each row of {name}.')
            undefined = ~np.isfinite(values) if values.dtype.kind == "f" else pd.isna(values)
            prepared.refuse(undefined, None, f'"{column}" is missing, or is not finite.')


def _plain_table(name: str, table: object) -> pd.DataFrame:
    """With its row labels in columns, because no output shows an index."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f'the table "{name}" is a {type(table).__name__}, and not a DataFrame.')
    named = any(level is not None for level in table.index.names)
    if named or (len(table) and table.index.dtype.kind not in "iu"):
        repeated = all(level in table.columns for level in table.index.names)
        table = table.reset_index(drop=repeated, allow_duplicates=True)
    for column in table.columns[table.columns.duplicated()]:
        raise InputError(f'the table "{name}" has two columns called "{column}". Rename one.')
    return table


def _plain(figure: Any, path: str) -> Any:
    """As JSON's values. No NaN may reach a result."""
    if isinstance(figure, Mapping):
        # Accounts have a million figures, so a finite float is passed over at once.
        return {
            str(key): x if type(x) is float and x - x == 0 else _plain(x, f"{path}/{key}")
            for key, x in figure.items()
        }
    if isinstance(figure, np.generic | np.ndarray):
        figure = figure.tolist()
    if isinstance(figure, list | tuple):
        return [_plain(value, path) for value in figure]
    if isinstance(figure, float) and not math.isfinite(figure):
        raise InputError(f"the figure {path} is {figure}. Give None for one that is undefined.")
    if not isinstance(figure, str | int | float | None):
        raise InputError(f"the figure {path} is a {type(figure).__name__}, and not a number.")
    return figure


def headlines(office: Office) -> dict[str, float | None]:
    figures = flatten(office.findings().figures)
    patterns = list(_HEADLINES)
    for section, analysis in office.analyses.items():
        patterns += [f"{section}/{path}" for path in analysis.headline_figures]
    return {
        path: value
        for pattern in sorted(patterns, key=lambda pattern: "*" in pattern)
        for path, value in figures.items()
        if path.count("/") == pattern.count("/") and fnmatchcase(path, pattern)
        if isinstance(value, int | float | None) and not isinstance(value, bool)
    }
