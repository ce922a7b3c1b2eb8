"""``actuarial explain``."""

import itertools
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from actuarial.cli.options import Json, Plugins
from actuarial.cli.terminal import print_figures, print_json, print_table, warn
from actuarial.errors import InputError
from actuarial.report.numbers import number

if TYPE_CHECKING:
    import pandas as pd

_FIGURES = {
    "bel": "Best estimate",
    "base_bel": "Best estimate without the shock",
    "fall_in_units": "Fall in units",
    "loss": "Loss",
    "recoverables": "Recoverables",
    "retained_bel": "Retained best estimate",
    "retained_loss": "Loss after reinsurance",
    "assets": "Assets",
    "opening_transfer": "Shareholders take out today",
    "pvfp": "Shareholders' value",
}
_WIDTH = 7  # columns in one printed table


def explain(
    file: Path,
    /,
    *,
    policy: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None,
    portfolio: str | None = None,
    shock: str | None = None,
    fund: str | None = None,
    path: int | None = None,
    xlsx: Path | None = None,
    json: Json = False,
    plugins: Plugins = (),
) -> None:
    """Show one policy step by step, down to its best estimate, or a pooled fund year by year.

    Parameters
    ----------
    policy
        Its id, or where it has none the number of its row.
    portfolio
        Needed if several have that id.
    shock
        One of the standard formula's, such as mortality, lapse_mass or interest_down.
    fund
        The name of a pooled fund to show, in place of a policy.
    path
        The path to show the fund on, from 1. By default it is the central scenario.
    xlsx
        Also write a workbook of live formulas here.
    """
    from actuarial.explain.table import explain_policy
    from actuarial.run.file import load

    if (policy is None) == (fund is None):
        raise InputError(
            "give --policy ID to explain one policy, or --fund NAME for a pooled fund."
        )
    if (portfolio or shock) if policy is None else path is not None:
        raise InputError("--portfolio and --shock go with --policy, and --path goes with --fund.")
    run = load(file, plugins=plugins)
    if policy is None:
        from actuarial.explain.fund import explain_fund

        frame = explain_fund(run, str(fund), path=path, xlsx=xlsx)
        as_json, print_tables = _years_as_json, _print_years
    else:
        frame = explain_policy(run, policy, portfolio=portfolio, shock=shock, xlsx=xlsx)
        as_json, print_tables = _steps_as_json, _print_steps
    warn(frame.attrs["warnings"])
    if json:
        print_json({"format": 1, **as_json(frame)})
    else:
        print_tables(frame)
        figures = frame.attrs["figures"].items()
        totals = {_FIGURES[key]: "NaN" if x is None else f"{x:,.2f}" for key, x in figures}
        print_figures(frame.attrs["title"], totals)


def _steps_as_json(frame: "pd.DataFrame") -> dict[str, Any]:
    about = {key: frame.attrs[key] for key in ("policy", "portfolio", "shock")}
    steps = [
        {name: value if math.isfinite(value) else None for name, value in row.items()}
        for row in frame.to_dict("records")
    ]
    whole = {**about, **frame.attrs["figures"], "steps": steps, "warnings": frame.attrs["warnings"]}
    return whole | ({"lookups": frame.attrs["lookups"]} if frame.attrs["lookups"] else {})


def _print_steps(frame: "pd.DataFrame") -> None:
    """A few narrow tables, without the columns that are nil throughout."""
    import numpy as np
    import pandas as pd

    from actuarial.explain.steps import NUMBERS, RATES, TIME

    groups = dict(frame.attrs["groups"])
    if groups:
        first = [name for group in (TIME, RATES) for name in groups.pop(group, [])]
        groups = {RATES: first[1:], NUMBERS: groups.pop(NUMBERS), **groups}
    for title, names in groups.items():
        shown = [name for name in names if (frame[name] != 0).any()]
        tables = -(-len(shown) // _WIDTH)
        for some in np.array_split(shown, tables) if shown else ():
            part = frame[["step", *some.tolist()]]
            if part.isna().any(axis=None):  # the usual dash would pass for nil
                part = part.astype(object).map(lambda x: "NaN" if x != x else number(x))
            print_table(title, part)
    by_table = itertools.groupby(frame.attrs["lookups"], lambda x: (x["assumption"], x["table"]))
    for (assumption, table), records in by_table:
        read = pd.DataFrame(records).drop(columns=["assumption", "table"])
        read["value"] = read["value"].map("{:.10g}".format)
        print_table(f"{assumption}, from {table}", read.astype(str))


def _years_as_json(frame: "pd.DataFrame") -> dict[str, Any]:
    about, years = {key: frame.attrs[key] for key in ("fund", "path")}, frame.to_dict("records")
    return {**about, **frame.attrs["figures"], "years": years, "warnings": frame.attrs["warnings"]}


def _print_years(frame: "pd.DataFrame") -> None:
    for title, names in frame.attrs["groups"].items():
        print_table(title, frame[["year", *names]])
