"""The figures and tables of a run's pooled funds."""

from typing import Any

import numpy as np
import pandas as pd

from actuarial.engine.funds.values import BY_YEAR, PERCENTILES, FundValues
from actuarial.engine.values import Valuation
from actuarial.model.findings import Findings

_AMOUNTS = ("assets", "bel", "fdb", "expenses", "pvfp", "injections", "leakage")
_LEAKS_AT = 4  # standard errors
_ROUNDING = 1e-7  # of the assets


def fund_findings(valuation: Valuation) -> Findings:
    if not valuation.funds:
        return Findings()
    figures: dict[str, Any] = {}
    for name, values in valuation.funds.items():
        figures[name] = {key: float(getattr(values, key)) for key in _AMOUNTS} | {
            "leakage_standard_error": values.leakage_standard_error,
            "path_error": values.path_error,
            **{
                key: {str(year): x for year, x in enumerate(values.by_year[key].tolist(), 1)}
                for key in BY_YEAR
            },
        }
    years = pd.concat([_by_year(*pair) for pair in valuation.funds.items()], ignore_index=True)
    warnings = [text for pair in valuation.funds.items() if (text := _leak(*pair))]
    return Findings(figures={"funds": figures}, tables={"funds": years}, warnings=tuple(warnings))


def _by_year(name: str, values: FundValues) -> pd.DataFrame:
    columns: dict[str, Any] = {}
    for key, means in values.by_year.items():
        columns[key] = means
        if values.paths > 1:
            labels = (f"{key}_p{level}" for level in PERCENTILES)
            columns |= dict(zip(labels, values.percentiles[key], strict=True))
    return pd.DataFrame({"fund": name, "year": np.arange(len(columns["declared"])) + 1, **columns})


def _leak(name: str, values: FundValues) -> str:
    error = values.leakage_standard_error
    if error is None or abs(values.leakage) <= _LEAKS_AT * error + _ROUNDING * abs(values.assets):
        return ""
    return (
        f'The fund "{name}" leaks {values.leakage:,.0f}, more than {_LEAKS_AT} standard errors: '
        "its assets are not worth what they pay out on these paths. Check the martingale tests."
    )
