"""What a run gives back."""

import json
import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import pandas as pd

from actuarial.errors import InputError, suggest
from actuarial.model.scenarios import ScenarioGenerator
from actuarial.office.by_policy import PolicyValues, policy_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from actuarial.model.analysis import Analysis
    from actuarial.report.document import Document
    from actuarial.run.run import Run


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Result:
    """The figures, tables and warnings of a run.

    Read a figure by its path, as in ``result["solvency/scr"]``.

    Attributes
    ----------
    figures : mapping
        Nested by name, as in the JSON. One that is undefined is None, never NaN. The record of
        how the run was made is under ``"run"``.
    tables : mapping of DataFrame
    warnings : tuple of str
        Read them: they say what was assumed or left out.
    """

    figures: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    warnings: tuple[str, ...]
    _by_policy: Sequence[PolicyValues] | pd.DataFrame | None = ()
    # For each table that an analysis made, the key of that analysis's figures.
    _table_sections: Mapping[str, str] = attrs.field(factory=dict)
    # A fresh result has its run and its prepared scenarios; a loaded one, what was saved of them.
    _run: "Run | None" = None
    _generator: ScenarioGenerator | None = None
    _analyses: Mapping[str, "Analysis"] = attrs.field(factory=dict)
    _saved_files: tuple[Path, ...] = ()
    _saved_fans: pd.DataFrame | None = None

    def __getitem__(self, path: str) -> Any:
        figure: Any = self.figures
        names = path.split("/")
        while names:
            known = figure if isinstance(figure, Mapping) else {}
            # A segment or a policy's id may have a "/" in its own name.
            keys = ("/".join(names[:end]) for end in range(1, len(names) + 1))
            if (key := next((key for key in keys if key in known), None)) is None:
                near = suggest(names[0], known) if known else ""
                raise KeyError(f"there is no figure {path}. {near}")
            figure, names = known[key], names[key.count("/") + 1 :]
        return figure

    def __contains__(self, path: str) -> bool:
        try:
            self[path]
        except KeyError:
            return False
        return True

    @property
    def cash_flows(self) -> pd.DataFrame:
        """The expected cash flows by portfolio and step. They are not discounted.

        Outgo is positive, so premiums are negative.
        """
        return self.tables["cash_flows"]

    @cached_property
    def policies(self) -> pd.DataFrame:
        """The present values and the losses under shocks, for each row of the policy files.

        Each amount is for all the policies that the row stands for.
        """
        by_policy = self._by_policy
        if by_policy is None:
            raise InputError("this result was saved without its values by policy. Run it again.")
        return by_policy if isinstance(by_policy, pd.DataFrame) else policy_table(by_policy)

    @cached_property
    def _fans(self) -> pd.DataFrame | None:
        """Percentiles of the scenarios by year. Only reports need them, so runs do not wait."""
        from actuarial.run.fans import fans_of

        if "percentiles" in self.tables:
            return self.tables["percentiles"]
        if self._run is None or self._generator is None or "martingale" not in self.tables:
            return self._saved_fans
        years = len(set(self.tables["martingale"]["year"]))
        return fans_of(self._run, self._generator, years) if years else None

    @property
    def _run_files(self) -> tuple[Path, ...]:
        """Where the run file may be, the likeliest place first."""
        origin = self._run and self._run._origin
        return (origin.file,) if origin else self._saved_files

    def to_json(self) -> str:
        """Return the figures and the warnings as JSON text."""
        return json.dumps({**self.figures, "warnings": self.warnings}, indent=2, allow_nan=False)

    def save(self, folder: str | os.PathLike[str], *, policies: bool = True) -> None:
        """Write ``report.html``, ``results.xlsx`` and ``results.json``, all or none.

        A table of over 50,000 rows goes to a Parquet file beside them, such as
        ``results.policies.parquet``. ``policies=False`` leaves out the values by policy.
        """
        from actuarial.run.saving import save

        save(self, Path(folder), policies=policies)

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> "Result":
        """Read a result that `save` wrote, from its folder or its ``results.json``.

        Reading a result runs no code from it.
        """
        from actuarial.run.saved import read_result

        return cls(**read_result(Path(folder)))

    def plot(self, chart: str | None = None) -> "Figure":
        """Draw one of the report's charts, such as ``"cash_flows"``. By default it is the first."""
        from actuarial.report.charts import plot

        return plot(self._document(fans=True), chart)

    def _repr_html_(self) -> str:
        from actuarial.report.page import notebook_html

        return notebook_html(self._document(), list(self.tables))

    def _document(self, *, fans: bool = False) -> "Document":
        from actuarial.run.presenting.document import document_of

        return document_of(self, fans=fans)

    def __repr__(self) -> str:
        return f"<Result: figures {', '.join(self.figures)}; tables {', '.join(self.tables)}>"
