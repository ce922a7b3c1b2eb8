"""The decimal mark and the order of dates: as given, or as the whole file shows them."""

from collections.abc import Callable, Mapping
from typing import Any

from actuarial.sheets.cells import Column
from actuarial.sheets.dates import date_order
from actuarial.sheets.numbers import decimal_mark


class Convention:
    """One such choice, settled column by column on first use.

    A column's own cells decide. Where they cannot, the other columns do, if they agree; where
    they say nothing, the format's `usual` choice holds. Parts of a sheet share the convention
    of the whole, so splitting rows never changes a value.
    """

    def __init__(
        self,
        columns: Mapping[str, Column],
        evidence: Callable[[Column], str | None],
        given: str | None,
        usual: str | None = None,
    ) -> None:
        self._unseen = {} if given else dict(columns)
        self._evidence = evidence
        self._given = given
        self._usual = usual
        self._names = tuple(columns)
        self._shown: dict[str, str | None] = {}

    def _shown_by(self, name: str) -> str | None:
        if name not in self._shown:
            self._shown[name] = self._evidence(self._unseen[name])
        return self._shown[name]

    def of(self, name: str) -> str | None:
        """The choice for a column, or None if it is open."""
        if settled := self._given or self._shown_by(name):
            return settled
        # Policy numbers such as 12.1 are labels, and say nothing of the amounts.
        others = {self._shown_by(other) for other in self._names if other != "id"} - {None}
        if not others:
            return self._usual
        return others.pop() if len(others) == 1 else None

    def __getstate__(self) -> dict[str, Any]:
        # A part sent to a worker carries the conclusions, not the whole file.
        shown = {name: self._shown_by(name) for name in self._unseen}
        return {**self.__dict__, "_shown": self._shown | shown, "_unseen": {}}


def decimals(columns: Mapping[str, Column], given: str | None, usual: str | None) -> Convention:
    return Convention(columns, decimal_mark, given, usual)


def orders(columns: Mapping[str, Column], given: str | None) -> Convention:
    return Convention(columns, date_order, given)
