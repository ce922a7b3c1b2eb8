"""Values by policy: as one table, or as Parquet files that the workers write."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import attrs
import numpy as np
import pandas as pd

from actuarial.engine.preparing.portfolio import ids
from actuarial.engine.values import PortfolioValues
from actuarial.engine.workers import Workers
from actuarial.errors import InputError
from actuarial.io.atomic import replacing_together
from actuarial.sheets import Sheet
from actuarial.sheets.parts import whole_numbers
from actuarial.values import FloatArray


@attrs.frozen(eq=False)
class PolicyValues:
    """One portfolio's values by row, kept as arrays until a table of them is asked for."""

    name: str
    labels: Sequence[Sheet]
    columns: dict[str, FloatArray]

    @classmethod
    def of(cls, values: PortfolioValues, more: Mapping[str, FloatArray]) -> "PolicyValues":
        """`more` holds the columns that analyses add."""
        prepared = values.prepared
        columns = {"count": prepared.count, "bel": values.bel, **values.by_flow}
        if prepared.discretionary:
            columns["fdb"] = values.bel - values.guaranteed
        columns |= {f"source_{name}": amounts for name, amounts in values.sources.items()}
        for name in {"portfolio", "id", *columns} & more.keys():
            raise InputError(f'the values by policy have a "{name}" already. Rename this one.')
        columns |= more
        return cls(prepared.name, [part.labels for part in prepared.parts], columns)

    @property
    def has_integer_ids(self) -> bool:
        return all(whole_numbers(part, "id") is not None for part in self.labels)

    def frame(self, integer_ids: bool) -> pd.DataFrame:
        labels = np.concatenate(
            [whole_numbers(part, "id") if integer_ids else ids(part) for part in self.labels]
        )
        return pd.DataFrame({"portfolio": self.name, "id": labels, **self.columns})

    def parts(self) -> Iterator["PolicyValues"]:
        start = 0
        for labels in self.labels:
            rows = slice(start, start := start + len(labels))
            yield PolicyValues(self.name, [labels], {n: x[rows] for n, x in self.columns.items()})


def policy_table(portfolios: Sequence[PolicyValues]) -> pd.DataFrame:
    """A column that one portfolio lacks is nil for its rows.

    Ids are integers if every portfolio's came as such, in a DataFrame or Parquet, and else text.
    """
    if not portfolios:
        return pd.DataFrame(columns=["portfolio", "id", "count", "bel"])
    integer_ids = all(portfolio.has_integer_ids for portfolio in portfolios)
    return pd.concat(
        [portfolio.frame(integer_ids) for portfolio in portfolios], ignore_index=True
    ).fillna(0.0)


def check_parquet_folder(folder: str | os.PathLike[str]) -> None:
    """Parts of an earlier run would be read along with the new ones."""
    if (path := Path(folder)).exists() and (not path.is_dir() or any(path.iterdir())):
        raise InputError(f"{folder} is not an empty folder. Name a new one for the policy values.")


def write_parquet(
    portfolios: Sequence[PolicyValues], folder: str | os.PathLike[str], workers: Workers
) -> None:
    """One file a part, all or none. Every worker must see `folder` under the same name."""
    parts = [part for portfolio in portfolios for part in portfolio.parts()]
    columns = ["portfolio", "id", *dict.fromkeys(name for part in parts for name in part.columns)]
    integer_ids = all(portfolio.has_integer_ids for portfolio in portfolios)
    names = [f"part-{number:05}.parquet" for number in range(len(parts))]
    with replacing_together(Path(folder).absolute(), names) as drafts:
        written = (
            (name, workers.submit(_write, part, columns, integer_ids, drafts[name]))
            for part, name in zip(parts, names, strict=True)
        )
        for name, _ in workers.in_order(written):
            if not drafts[name].exists():
                raise InputError(f"the workers do not share the folder {folder} with this machine.")


def _write(part: PolicyValues, columns: list[str], integer_ids: bool, file: Path) -> None:
    part.frame(integer_ids).reindex(columns=columns, fill_value=0.0).to_parquet(file, index=False)
