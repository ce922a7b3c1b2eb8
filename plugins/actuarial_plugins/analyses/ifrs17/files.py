"""The files that both feeds read: opening balances, and actual cash flows."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from actuarial import BoolArray, IntArray, Sheet, suggest
from actuarial_plugins.analyses.ifrs17.estimates import CASH
from actuarial_plugins.analyses.ifrs17.periods import named
from actuarial_plugins.analyses.ifrs17.position import Position, months_between

BALANCE_COLUMNS = (
    *("group", "csm", "loss_component", "unamortised_acquisition"),
    *("locked_rate", "accretion_rate"),
)
ACTUALS = (*CASH, "underlying_return", "book_income")
MOST = 1e30  # so that no sum overflows


def amounts(sheet: Sheet, column: str, default: float | None = 0.0) -> NDArray[np.float64]:
    values = sheet.numbers(column, default=default)
    sheet.refuse(
        np.abs(values) > MOST,
        column,
        "the amount is too large to be a sum of money. Check the cell.",
    )
    return values


def group_rows(sheet: Sheet, known: pd.Index, where: str) -> IntArray:
    """The position of each row's group among those `known`."""
    names = sheet.text("group")
    rows = known.get_indexer(pd.Index(names))
    sheet.refuse(
        rows < 0,
        "group",
        lambda i: f'there is no group "{names[i]}" {where}. {suggest(names[i], known[:2000])}',
    )
    return rows


def refuse_repeats(sheet: Sheet, what: str, *keys: NDArray[Any]) -> None:
    repeated = pd.DataFrame(dict(enumerate(keys))).duplicated().to_numpy()
    sheet.refuse(repeated, None, f"an earlier row has the same {what}. Keep one of them.")


def no_balances(names: Sequence[str] | pd.Index) -> pd.DataFrame:
    """The columns of a file of balances, all blank."""
    blank = {name: np.nan if name.endswith("rate") else 0.0 for name in BALANCE_COLUMNS[1:]}
    return pd.DataFrame(blank, index=pd.Index(list(names), name="group").astype(object))


def read_balances(sheet: Sheet, models: NDArray[Any], in_force: BoolArray) -> pd.DataFrame:
    """By group. `models` has one for each row."""
    names = sheet.text("group")
    refuse_repeats(sheet, "group", names)
    table = no_balances(names.tolist())
    for column in ("csm", "loss_component", "unamortised_acquisition"):
        table[column] = amounts(sheet, column)
    for column in ("locked_rate", "accretion_rate"):
        table[column] = sheet.numbers(column, default=np.nan, low=-0.5, high=0.99)
    issued = models != "reinsurance"
    csm, loss = table["csm"].to_numpy(), table["loss_component"].to_numpy()
    sheet.refuse(
        issued & (csm < 0),
        "csm",
        "the margin of a group issued cannot be negative. Enter a loss under loss_component.",
    )
    sheet.refuse(issued & (loss < 0), "loss_component", "enter the loss as a positive amount.")
    sheet.refuse(
        issued & (csm > 0) & (loss > 0),
        "loss_component",
        "a group issued has either a margin or a loss component. Set one of them to 0.",
    )
    sheet.refuse(
        in_force & (models != "variable_fee") & table["locked_rate"].isna().to_numpy(),
        "locked_rate",
        "a group in force needs the rate that was locked when it was recognised, such as 0.02.",
    )
    sheet.refuse(
        (models == "variable_fee") & table["accretion_rate"].notna().to_numpy(),
        "accretion_rate",
        "the margin earns no interest under the variable fee approach. Leave the cell blank.",
    )
    return table


def read_actuals(sheet: Sheet, groups: pd.DataFrame, rows: IntArray) -> pd.DataFrame:
    """With the signs of reinsurance held turned. `rows` are the positions among `groups`."""
    signs = np.where(groups["model"].to_numpy()[rows] == "reinsurance", -1.0, 1.0)
    table = {name: amounts(sheet, name, np.nan) * signs for name in ACTUALS}
    return pd.DataFrame(table, index=groups.index[rows])


def flow_warnings(sheet: Sheet) -> list[str]:
    """Finish a file of cash flows. Many systems write premiums or claims as negative amounts."""
    totals = {flow: sheet.numbers(flow, default=0.0) for flow in ("premium", "claims")}
    negative = [
        f'{sheet.name}: the amounts under "{flow}" add up to less than 0. Premiums and claims are '
        "both entered as positive amounts, for reinsurance held too."
        for flow, values in totals.items()
        if values.sum() < 0
    ]
    return [*negative, *sheet.finish()]


def replaced_recoveries(given: pd.DataFrame, position: Position) -> Iterator[str]:
    """A held group's loss-recovery component is worked out, whatever its file says."""
    typed = given["loss_component"].reindex(position.groups.index, fill_value=0.0).to_numpy()
    differs = (typed != 0) & ~np.isclose(typed, position["loss_component"], rtol=1e-3)
    if (differs := differs & position.held).any():
        yield (
            f"IFRS 17: the loss_component given for {named(position.groups.index[differs])} is not "
            "used. That of reinsurance held is its share of those of the groups that it covers."
        )


def period_actuals(sheet: Sheet, groups: pd.DataFrame, date: str) -> pd.DataFrame:
    """Those of the one period that closes on `date`."""
    rows = group_rows(sheet, groups.index, "at the opening of the period")
    days = sheet.dates("date", required=False)
    others = [x for x in np.unique(days[~np.isnat(days)]) if months_between(str(x), date)]
    sheet.refuse(
        np.isin(days, np.array(others, dtype=days.dtype)),
        "date",
        f"the period closes on {date}. To read only its rows, write actuals = "
        f'{{ file = "...", where = {{ date = "{date}" }} }}.',
    )
    refuse_repeats(sheet, "group", rows)
    return read_actuals(sheet, groups, rows)
