"""Which columns of a look-up are its keys, and which row a set of keys leads to."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from actuarial.errors import InputError
from actuarial.limits import MAX_YEARS
from actuarial.sheets import Sheet
from actuarial.sheets.cells import quoted
from actuarial.sheets.names import key
from actuarial.sheets.picking import match_key
from actuarial.values import FloatArray, IntArray

MOVING = ("policy_year", "duration", "age", "year")
TIME_KEYS = (*MOVING, "issue_age")
ANY = "*"
NO_ROW, TIE = -1, -2


@attrs.frozen(kw_only=True)
class Roles:
    """What each column of a look-up is for, given the columns of one policy file.

    Attributes
    ----------
    exact, bands : tuple of str
        The keys, from left to right.
    values : tuple of str
        The one column of values; or if the table is `wide`, one for each band of policy years.
    """

    exact: tuple[str, ...]
    bands: tuple[str, ...]
    values: tuple[str, ...]
    wide: bool
    unread: tuple[str, ...]

    @classmethod
    def of(
        cls,
        sheet: Sheet,
        value: str | None,
        picked_by: Sequence[str],
        in_policies: Callable[[str], bool],
    ) -> "Roles":
        """`picked_by` are the columns of the table's own `where`."""
        exact, bands, others = [], [], []
        for name in sheet.columns:
            if (value is not None and key(name) == key(value)) or sheet._is_ignored(name):
                continue
            if name in TIME_KEYS or ((stem := band_of(name)) and in_policies(stem)):
                bands.append(name)
            elif in_policies(name):
                exact.append(name)
            elif key(name) not in map(key, picked_by) and sheet.filled(name).any():
                others.append(name)
        years = [name for name in others if name.isdecimal()] if value is None else []
        if years:
            _check_years(sheet, years, bands)
        values = [value] if value is not None else years or others
        if not years and len(values) != 1:
            raise InputError(_no_one_value(sheet, [*exact, *bands], others))
        unread = tuple(name for name in others if name not in values)
        return cls(
            exact=tuple(exact),
            bands=tuple(bands),
            values=tuple(values),
            wide=bool(years),
            unread=unread,
        )


def band_of(name: str) -> str:
    """The policy column that a header such as ``sum_assured_from`` bands, if it is one."""
    return name.removesuffix("from").rstrip("_") if name.endswith("from") else ""


def _check_years(sheet: Sheet, years: Sequence[str], bands: Sequence[str]) -> None:
    if "policy_year" in bands or max(map(int, years)) > MAX_YEARS:
        raise InputError(
            f"{sheet.name}: the headers {', '.join(years[:3])} cannot be policy years. Put them "
            'in a column of their own, such as "year" or "age", or name the column to read, as '
            f'in value = "{years[0]}".'
        )


def _no_one_value(sheet: Sheet, keys: Sequence[str], others: Sequence[str]) -> str:
    if not others:
        return (
            f"{sheet.name}: every column is a key ({', '.join(keys)}), so none is left for the "
            f'values. Name theirs, as in value = "{sheet.columns[-1]}".'
        )
    return (
        f"{sheet.name}: the columns {', '.join(others[:12])} are not in the policy file, so any "
        f'of them could hold the values. Name the one that does, as in value = "{others[-1]}". '
        "A key must have the same header as in the policy file."
    )


@attrs.frozen(kw_only=True, eq=False)
class Entries:
    """The values of a look-up, one for each cell that holds one, arranged to be found by keys.

    Attributes
    ----------
    bands : mapping
        For each banded key, where each entry's band starts.
    combinations : mapping
        Numbers the distinct sets of exact keys. `combination` has each entry's.
    """

    sheet: Sheet
    roles: Roles
    values: FloatArray
    bands: Mapping[str, FloatArray]
    combinations: Mapping[tuple[Any, ...], int]
    combination: IntArray

    @classmethod
    def of(cls, sheet: Sheet, roles: Roles) -> "Entries":
        for name in roles.exact:
            why = f"the key is blank. Fill it in, or write {ANY} to match any value."
            sheet.refuse(~sheet.filled(name), name, why)
        columns = [map(match_key, sheet.text(name)) for name in roles.exact]
        combinations: dict[tuple[Any, ...], int] = {}
        rows = zip(*columns, strict=True) if columns else [()] * len(sheet)
        combination = [combinations.setdefault(keys, len(combinations)) for keys in rows]
        across = len(roles.values)
        bands = {name: np.tile(sheet.numbers(name), across) for name in roles.bands}
        if roles.wide:
            bands["policy_year"] = np.repeat([float(year) for year in roles.values], len(sheet))
        return cls(
            sheet=sheet,
            roles=roles,
            values=np.concatenate([sheet.numbers(name, default=np.nan) for name in roles.values]),
            bands=bands,
            combinations=combinations,
            combination=np.tile(combination, across),
        )

    def suited(self, policies: Sequence[tuple[Any, ...]]) -> list[list[int]]:
        """For each set of exact keys, the combinations that match it with the fewest ``*``."""
        patterns = sorted({tuple(k == ANY for k in keys) for keys in self.combinations}, key=sum)
        matches = []
        for keys in policies:
            best: dict[int, None] = {}
            fewest = len(keys)
            for pattern in patterns:
                if sum(pattern) > fewest:
                    break
                wanted = tuple(ANY if star else k for star, k in zip(pattern, keys, strict=True))
                if wanted in self.combinations:
                    best[self.combinations[wanted]] = None
                    fewest = wanted.count(ANY)
            matches.append(list(best))
        return matches

    def find(self, combination: IntArray, at: Mapping[str, Any], ties: bool = True) -> IntArray:
        """The entry for each combination and value of the banded keys, or `NO_ROW` or `TIE`.

        Each key narrows the entries that the keys to its left have chosen. Without `ties`, the
        first of several equal entries is given.
        """
        branch, chosen = self.combination, combination
        for name, starts in self.bands.items():
            edges, rank = np.unique(starts, return_inverse=True)
            codes, branch = np.unique(branch * len(edges) + rank, return_inverse=True)
            wanted = chosen * len(edges) + self.band(name, at[name])
            nearest = np.searchsorted(codes, wanted, side="right") - 1
            inside = (nearest >= 0) & (codes[nearest] // len(edges) == chosen)
            chosen = np.where(inside, nearest, np.minimum(chosen, NO_ROW))
        _, first, count = np.unique(branch, return_index=True, return_counts=True)
        entries = np.where(count > 1, TIE, first) if ties else first
        return np.where(chosen < 0, chosen, entries[np.maximum(chosen, 0)])

    def band(self, name: str, values: Any) -> IntArray:
        """The position of each value among all the starts of a key's bands; -1 below the first."""
        return np.asarray(np.searchsorted(np.unique(self.bands[name]), values, side="right") - 1)

    def twins(self, entry: int) -> IntArray:
        """The entries that have the same keys as this one."""
        same = self.combination == self.combination[entry]
        for starts in self.bands.values():
            same &= starts == starts[entry]
        return np.flatnonzero(same)

    def row(self, entry: int) -> int:
        """The number that the user's editor shows for its row."""
        return int(self.sheet.rows[entry % len(self.sheet)])

    def column(self, entry: int) -> str:
        return self.sheet._header(self.roles.values[entry // len(self.sheet)])

    def keys(self, entry: int) -> str:
        """Its keys in words."""
        line = self.sheet.take([entry % len(self.sheet)])
        exact = [f"{name} {quoted(line.text(name)[0])}" for name in self.roles.exact]
        bands = [
            f"{band_of(name) or name} from {starts[entry]:.15g}"
            for name, starts in self.bands.items()
        ]
        return ", ".join([*exact, *bands])
