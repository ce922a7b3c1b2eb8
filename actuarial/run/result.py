"""What a run gives back."""

import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import pandas as pd

from actuarial.errors import suggest
from actuarial.run.best_estimate import PolicyValues, policy_table


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Result:
    """Figures, tables and warnings. ``result["solvency/scr"]`` reads a figure by its path.

    Attributes
    ----------
    figures : mapping
        Nested by name, as in the JSON. One that is undefined is None, never NaN.
    tables : mapping of DataFrame
    warnings : tuple of str
        Read them: they say what was assumed or left out.
    """

    figures: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    warnings: tuple[str, ...]
    _by_policy: Sequence[PolicyValues] = ()

    def __getitem__(self, path: str) -> Any:
        found: Any = self.figures
        for key in path.split("/"):
            if not isinstance(found, Mapping) or key not in found:
                near = suggest(key, found) if isinstance(found, Mapping) else ""
                raise KeyError(f"there is no figure {path}. {near}")
            found = found[key]
        return found

    @property
    def cash_flows(self) -> pd.DataFrame:
        """By portfolio and step: expected, not discounted, outgo positive."""
        return self.tables["cash_flows"]

    @cached_property
    def policies(self) -> pd.DataFrame:
        """By row of the policy files, for its whole count: present values and shocks' losses."""
        return policy_table(self._by_policy)

    def to_json(self) -> str:
        return json.dumps({**self.figures, "warnings": self.warnings}, indent=2, allow_nan=False)

    def __repr__(self) -> str:
        return f"<Result: figures {', '.join(self.figures)}; tables {', '.join(self.tables)}>"
