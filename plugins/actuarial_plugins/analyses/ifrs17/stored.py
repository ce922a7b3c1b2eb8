"""A close as figures and tables, which the next period reads back from the saved results."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial import Curve, Findings, InputError, Result
from actuarial_plugins.analyses.ifrs17.estimates import COLUMNS, Estimates
from actuarial_plugins.analyses.ifrs17.grouping import Members
from actuarial_plugins.analyses.ifrs17.position import (
    BALANCES,
    MODELS,
    NOW,
    Choices,
    Cover,
    LockedCurve,
    Position,
)

FORMAT = 1
GROUP_COLUMN = "ifrs17_group"  # of the values by policy: the number of the group
_RATES = ("locked_rate", "accretion_rate")
_TEXTS = ("model", "portfolio", "cohort", "locked_on")


@attrs.frozen(kw_only=True, eq=False)
class Close:
    """The end of a period, from policies.

    Attributes
    ----------
    treaties : mapping
        For each portfolio, what each of its treaties is: its share, or else its kind.
    """

    position: Position
    members: Members
    currency: str
    treaties: Mapping[str, Mapping[str, Any]]


def balances_table(position: Position) -> pd.DataFrame:
    groups = position.groups
    terms = [name for name in (*_TEXTS, *_RATES) if name in groups]
    table = groups[["new", *BALANCES, *terms]].reset_index()
    table.insert(0, "number", np.arange(1, len(table) + 1))
    return table


def stored(position: Position, currency: str, treaties: Mapping[str, Any]) -> Findings:
    """All that the next period needs, but for the table of balances and each policy's group."""
    estimates = position.estimates
    group, step = np.nonzero(np.arange(estimates.width) < estimates.steps[:, None])
    amounts = {
        name: estimates.column(name, estimates.width)[group, step] + 0.0
        for name in COLUMNS
        if name in estimates.amounts
    }
    curves = {**position.locked, position.date: LockedCurve(position.curve, 0)}
    spots = [
        (date, locked.steps_ago, maturity, spot)
        for date, locked in curves.items()
        for maturity, spot in enumerate(locked.curve.spots.tolist(), start=1)
    ]
    tables = {
        "ifrs17_estimates": pd.DataFrame(
            {"group": position.groups.index[group], "step": step + 1, **amounts}
        ),
        "ifrs17_curves": pd.DataFrame(spots, columns=["date", "steps_ago", "maturity", "spot"]),
    }
    if position.covers:
        tables["ifrs17_covers"] = pd.DataFrame(map(attrs.asdict, position.covers))
    basis = {"currency": currency, "treaties": treaties}
    return Findings(figures={"format": FORMAT, "basis": basis}, tables=tables)


def read_close(result: Result, section: str) -> Close:
    figures = result.figures.get(section)
    if not isinstance(figures, Mapping) or "format" not in figures:
        raise InputError(
            f"these results are not of a run with [{section}] from policies, so they hold no "
            "balances to open with."
        )
    if figures["format"] != FORMAT:
        raise InputError(
            f"the balances are in format {figures['format']!r}, and this release reads format "
            f"{FORMAT}. Upgrade actuarial."
        )
    try:
        policies = result.policies
    except InputError:
        raise InputError(
            "these results were saved without their values by policy, so each policy's group is "
            "unknown. Save that run again with them, or give its run file."
        ) from None
    try:
        position = _position(figures, result.tables)
        return Close(
            position=position,
            members=_members(policies, position.groups.index),
            currency=str(figures["basis"]["currency"]),
            treaties={name: dict(its) for name, its in figures["basis"]["treaties"].items()},
        )
    except (KeyError, ValueError, TypeError, IndexError, AttributeError):
        raise InputError(
            "the saved balances are damaged. Save that run again, or give its run file."
        ) from None


def _position(figures: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> Position:
    kinds = {
        "new": bool,
        **dict.fromkeys(BALANCES + _RATES, float),
        **dict.fromkeys(_TEXTS, object),
    }
    table = tables["ifrs17_balances"].astype({"group": object, **kinds})
    groups, rows = table.set_index("group")[list(kinds)], tables["ifrs17_estimates"]
    columns = {name: rows[name].to_numpy(float) for name in COLUMNS if name in rows}
    group, step = groups.index.get_indexer(pd.Index(rows["group"])), rows["step"].to_numpy(int) - 1
    curves = {
        str(date): LockedCurve(Curve(spots["spot"].to_numpy()), int(spots["steps_ago"].iloc[0]))
        for date, spots in tables["ifrs17_curves"].groupby("date", sort=False)
    }
    covers = tables["ifrs17_covers"].itertuples(index=False) if "ifrs17_covers" in tables else ()
    position = Position(
        date=figures["date"],
        curve=curves[figures["date"]].curve,
        choices=Choices(**{key: figures["basis"][key] for key in attrs.fields_dict(Choices)}),
        groups=groups,
        estimates=Estimates.from_rows(len(groups), group, step, columns),
        locked={date: curves[date] for date in dict.fromkeys(groups["locked_on"]) if date},
        covers=tuple(Cover(*row) for row in covers),
    )
    amounts = [groups[list(BALANCES)].to_numpy(), *columns.values()]
    places = [group, step, *position.cover_rows[:2]]
    if not (
        all(np.isfinite(values).all() for values in amounts)
        and all((values >= 0).all() for values in places)
        and groups["model"].isin(MODELS).all()
        and _adds_up(position)
    ):
        raise ValueError
    return position


def _adds_up(position: Position) -> bool:
    """Whether the balances are still those of the estimates that were saved with them."""
    values = position.estimates.values(NOW, position.discount)
    liability = values.present_value[0] + position["risk_adjustment"] + position["csm"]
    gap = np.abs(liability - position["liability"])
    return bool((gap <= 1e-6 * (1 + np.abs(values.outgo[0]) + np.abs(liability))).all())


def _members(policies: pd.DataFrame, names: pd.Index) -> Members:
    members = {}
    for name, rows in policies.groupby("portfolio", sort=False):
        numbers = rows[GROUP_COLUMN].to_numpy(int) - 1
        if (numbers < 0).any():
            raise ValueError
        groups = names.to_numpy(object)[numbers]
        members[str(name)] = pd.Series(groups, index=pd.Index(rows["id"].astype(str)), dtype=object)
    return members
