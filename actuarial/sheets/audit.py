"""Noting the faults of a file in place of raising them, so that one reading finds them all."""

from typing import TYPE_CHECKING

import attrs
import numpy as np

from actuarial.errors import InputError
from actuarial.values import BoolArray, IntArray

if TYPE_CHECKING:
    from actuarial.sheets.sheet import Sheet


@attrs.define(eq=False)
class Audit:
    """What reading one source turned up.

    A sheet under audit puts stand-ins in place of bad cells, so nothing read from it may be valued.

    Attributes
    ----------
    sheets : list of Sheet
        The file as it was read: whole, or in parts.
    errors : dict
        By column; under None, those of whole rows.
    """

    sheets: list["Sheet"] = attrs.field(factory=list)
    errors: dict[str | None, InputError] = attrs.field(factory=dict)
    _rows: dict[str | None, IntArray] = attrs.field(factory=dict)
    _lacking: set[str] = attrs.field(factory=set)

    def unreported(self, rows: IntArray, column: str | None, alone: bool) -> BoolArray:
        """Which of these rows' faults are news. They count as reported from now on.

        Unless the fault is in the cell `alone`, it may follow from a stand-in, so it is no news
        in a row that has another.
        """
        earlier = [seen for its, seen in self._rows.items() if its == column or not alone]
        news = ~np.isin(rows, np.concatenate([rows[:0], *earlier]))
        news &= alone or not self._lacking
        first = np.zeros(len(rows), dtype=bool)  # a sheet may show one row several times
        first[np.unique(rows, return_index=True)[1]] = True
        self._rows[column] = np.append(self._rows.get(column, rows[:0]), rows[news])
        return news & first

    def note(self, column: str | None, error: InputError) -> None:
        if known := self.errors.get(column):
            error = InputError(known.faults + error.faults, known.count + error.count)
        self.errors[column] = error

    def lacks(self, column: str, error: InputError) -> None:
        """A whole column cannot be read."""
        if column not in self._lacking:
            self._lacking.add(column)
            self.note(column, error)
