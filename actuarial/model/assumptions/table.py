"""A look-up, and the values that it gives some policies."""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial.errors import InputError, suggest
from actuarial.limits import MAX_AGE
from actuarial.model.assumptions.keys import TIME_KEYS, Entries, Roles
from actuarial.model.assumptions.matching import Match, first_gap, has_column
from actuarial.model.assumptions.reading import Reading, note_doubts
from actuarial.model.binding import replaced
from actuarial.model.by_year import LookedUp
from actuarial.model.grouping import distinct
from actuarial.model.lookup import Lookup
from actuarial.sheets import Sheet, Source
from actuarial.sheets.cells import Cells
from actuarial.sheets.names import key
from actuarial.sheets.picking import kept, match_key, picked
from actuarial.sheets.reader import read_cells, whole_sheet
from actuarial.values import BoolArray, FloatArray, IntArray, describe_range, within

if TYPE_CHECKING:
    from actuarial.model.policies import Policies

# What a way of reading gives: the entries and the values by group and policy year, and the
# policies that they hold for.
_Rows: TypeAlias = tuple[IntArray, FloatArray, BoolArray]


def _same_cells(one: Sheet, other: Sheet) -> bool:
    return one.columns == other.columns and all(
        one._cells[name].equals(other._cells[name]) for name in one.columns
    )


@attrs.frozen
class AssumptionTable(Source):
    """A look-up: a file or DataFrame that gives an assumption by the keys of each policy.

    It takes the options of a `Source`, and is read when it is made. Its keys are the columns
    ``policy_year``, ``duration``, ``age``, ``issue_age`` and ``year``, any column of the policy
    file, and any such column with ``_from`` added.

    Attributes
    ----------
    value : str
        The column of values. It may be left out if only one column is no key.
    scale : float
        Every value is multiplied by this.
    """

    value: str | None = attrs.field(default=None, kw_only=True)
    scale: float = attrs.field(default=1.0, validator=within(), kw_only=True)
    _read_before: dict[Any, Cells] | None = attrs.field(
        default=None, alias="_read_before", eq=False, repr=False, kw_only=True
    )
    _entries: dict[Roles, Entries] = attrs.field(factory=dict, init=False, eq=False, repr=False)
    _sheet: Sheet = attrs.field(
        init=False, repr=False, hash=False, eq=attrs.cmp_using(eq=_same_cells)
    )

    def __attrs_post_init__(self) -> None:
        Source.__attrs_post_init__(self)
        expect = (*TIME_KEYS, *filter(None, [self.value]))
        files = {} if self._read_before is None else self._read_before
        object.__setattr__(self, "_read_before", None)
        path = self.file if isinstance(self.file, Path) else None
        file = (path, self.sheet, self.separator, self.encoding)
        if file not in files:
            files[file] = read_cells(self, expect)
        sheet = whole_sheet(files[file], self, expect)
        sheet = kept(sheet, picked(sheet, self.where))
        if not len(sheet):
            raise InputError(f"{sheet.name} has no rows to look up.")
        if self.value is not None and key(self.value) not in sheet._names:
            raise InputError(
                f'{sheet.name}: value names the column "{self.value}", which is not there. '
                f"{suggest(self.value, sheet.columns)}"
            )
        object.__setattr__(self, "_sheet", sheet)

    def __mul__(self, factor: float) -> Self:
        """The same table, with every value multiplied by `factor`."""
        return replaced(self, scale=self.scale * float(factor))

    def by_year(
        self,
        policies: Policies,
        *,
        low: float = -math.inf,
        high: float = math.inf,
        whole: bool = False,
        needed: ArrayLike = True,
    ) -> LookedUp:
        """Look up each policy's value for every year of its projection.

        Call this in ``prepare`` and keep the result in a field. In a step, call its ``at(time)``.

        It refuses a policy that finds no row in some year of its projection, and a value outside
        `low` to `high`. Rows where it is not `needed` get a value that means nothing.
        """
        return self._read(policies, _Limits(low, high, whole), needed, _moving)

    def at_issue(
        self,
        policies: Policies,
        *,
        low: float = -math.inf,
        high: float = math.inf,
        whole: bool = False,
        needed: ArrayLike = True,
    ) -> FloatArray:
        """Look up one number for each policy, by the keys that it had when it was issued.

        The options are those of `by_year`.
        """
        looked_up = self._read(policies, _Limits(low, high, whole), needed, _at_issue)
        return np.asarray(looked_up.values.values[looked_up.lists, 0])

    def compounded(
        self,
        policies: Policies,
        base_year: int,
        *,
        low: float = -1.0,
        high: float = 1.0,
        needed: ArrayLike = True,
    ) -> LookedUp:
        """Look up yearly falls, and compound them into what is left of 1 since `base_year`.

        In 2025, with a `base_year` of 2023, that is 1 less the value for 2024, times 1 less the
        value for 2025. Both are read at the age, and the other keys, of 2025. The result is used
        like that of `by_year`.
        """
        read = partial(_compounded, base_year=base_year)
        return self._read(policies, _Limits(low, high, whole=False), needed, read)

    def _read(
        self, policies: Policies, limits: _Limits, needed: ArrayLike, read: Callable[[_Use], _Rows]
    ) -> LookedUp:
        needed = np.broadcast_to(needed, len(policies)) & policies._needed
        spare = float(np.clip(0.0, limits.low, limits.high))
        try:
            roles = Roles.of(
                self._sheet, self.value, [*self.where], lambda name: has_column(policies, name)
            )
            if (entries := self._entries.get(roles)) is None:
                entries = self._entries[roles] = Entries.of(self._sheet, roles)
            match = Match.of(entries, policies, by_issue_year=read not in (_moving, _at_issue))
            chosen, values, sound = read(_Use(match, self.scale, limits, needed))
        except InputError as error:
            if (audit := policies.sheet._audit) is None:
                raise
            if (topic := f"the cells of {self._sheet.name}") not in audit.errors:
                audit.note(topic, error)
            return LookedUp(Lookup([[spare]]), lists=np.zeros(len(policies), dtype=np.int64))
        lists = match.groups
        if not sound.all():  # policies that need no row, or found none, read a harmless number
            known = values[lists[sound.argmax()]] if sound.any() else np.array([spare])
            filler = np.full(values.shape[1], np.nan_to_num(np.fmax.reduce(known), nan=spare))
            unread = np.bincount(lists[sound], minlength=len(values)) == 0
            values = np.vstack([np.where(unread[:, None], filler, values), filler])
            lists = np.where(sound, lists, len(values) - 1)
        note_doubts(entries, policies)
        reading = Reading(
            table=self,
            entries=entries,
            life=policies.sheet._prefix,
            at_issue=read is _at_issue,
            first_policy=tuple(chosen[match.groups[0]].tolist()) if sound[0] else (),
        )
        policies._readings[id(self), reading.life, reading.at_issue] = reading
        return LookedUp(Lookup(values), lists=lists)

    def _any_value(self) -> float | None:
        """One of its values, as far as they can be told from its keys without a policy file."""
        sheet = self._sheet
        names = [self.value] if self.value else reversed(sheet.columns)
        for name in (name for name in names if name not in TIME_KEYS):
            for cell in sheet._cells[sheet._names[key(name)]].iloc[:20].tolist():
                if isinstance(number := match_key(cell), Decimal):
                    return float(number) * self.scale
        return None


@attrs.frozen
class _Limits:
    low: float
    high: float
    whole: bool


@attrs.frozen(eq=False)
class _Use:
    """A look-up, the policies that need it, and the values that make sense for them."""

    match: Match
    scale: float
    limits: _Limits
    needed: BoolArray

    @property
    def groups_needed(self) -> BoolArray:
        return np.bincount(self.match.groups[self.needed], minlength=len(self.match.firsts)) > 0

    def values(self, chosen: IntArray, reached: Callable[[], BoolArray]) -> FloatArray:
        """Those of the `chosen` entries. Only the rows `reached` are checked, since other rows
        may be meant for another product.
        """
        entries, limits = self.match.entries, self.limits
        values = entries.values * self.scale
        good = (values >= limits.low) & (values <= limits.high)
        if limits.whole:
            good &= values == np.floor(values)
        taken = chosen[:0].ravel() if good.all() else chosen[reached()]
        used = np.bincount(taken[taken >= 0], minlength=len(values)) > 0
        faults = (used & ~good).reshape(len(entries.roles.values), -1)
        for name, bad in zip(entries.roles.values, faults, strict=True):
            if bad.any():
                self._refuse(entries.sheet.take(bad), name)
        return np.where(chosen >= 0, np.where(good, values, np.nan)[np.maximum(chosen, 0)], np.nan)

    def _refuse(self, sheet: Sheet, column: str) -> None:
        low, high, whole = self.limits.low, self.limits.high, self.limits.whole
        if self.scale == 1:
            sheet.numbers(column, low=low, high=high, whole=whole)
        values = sheet.numbers(column)
        must = f"{'a whole number ' * whole}{describe_range(low, high)}"
        sheet.refuse(
            True,
            column,
            lambda i: (
                f"{values[i]:.15g} scaled by {self.scale:.15g} is {values[i] * self.scale:.15g}, "
                f"which must be {must}."
            ),
        )

    @property
    def last_year(self) -> FloatArray:
        """The last policy year that is projected, counted from 0."""
        policies = self.match.policies
        end = np.minimum(policies.term, policies.duration + (policies._settings.horizon or np.inf))
        return np.asarray(np.maximum(np.ceil(end - 1e-9) - 1, policies.policy_year))

    def years_reached(self, years: int) -> BoolArray:
        """By group, which of the first `years` are projected. The last stands for all later."""
        match, rows = self.match, self.needed
        first, last = np.full(len(match.firsts), np.inf), np.full(len(match.firsts), -1.0)
        np.minimum.at(first, match.groups[rows], match.policies.policy_year[rows])
        np.maximum.at(last, match.groups[rows], self.last_year[rows])
        along = np.arange(years)
        started = along >= np.minimum(first, years - 1)[:, None]
        return np.asarray(started & (along <= last[:, None]))

    def gaps_ahead(self, gaps: BoolArray) -> IntArray:
        """Each policy's first projected year that is among the `gaps` of its group, or -1."""
        policies = self.match.policies
        if not gaps.any():
            return np.full(len(policies), -1)
        return first_gap(gaps, self.match.groups, policies.policy_year, self.last_year)


def _at_issue(use: _Use) -> _Rows:
    match = use.match
    chosen = match.by_year(1)
    lost = chosen[match.groups, 0] < 0
    match.refuse(lost & use.needed, lambda i: match.keys_at(i, 0))
    return chosen, use.values(chosen, lambda: use.groups_needed), use.needed & ~lost


def _moving(use: _Use) -> _Rows:
    match = use.match
    chosen = match.by_year(match.years_that_differ)
    gap = use.gaps_ahead(chosen < 0)
    match.refuse((gap >= 0) & use.needed, lambda i: match.keys_at(i, gap[i]))
    values = use.values(chosen, lambda: use.years_reached(chosen.shape[1]))
    return chosen, values, use.needed & (gap < 0)


def _compounded(use: _Use, base_year: int) -> _Rows:
    match, entries, policies = use.match, use.match.entries, use.match.policies
    span = int(np.ceil(np.minimum(policies.term, MAX_AGE + 1 - policies.issue_age).max()))
    rows, years = (grid.ravel() for grid in np.meshgrid(match.firsts, range(span), indexing="ij"))
    calendar = (policies.issue_year[rows] + years).astype(np.int64)
    # Cells that differ in nothing but the calendar year share one run of falls.
    keys = {name: x for name, x in match.keys_at(rows, years).items() if name != "year"}
    bands: list[Any] = [entries.band(name, values) for name, values in keys.items()]
    firsts, runs = distinct(match.combination[rows], *bands)
    start = min(int(calendar.min()), base_year)
    along = np.arange(start, max(int(calendar.max()), base_year) + 1)
    at = {name: values[firsts, None] for name, values in keys.items()} | {"year": along}
    chosen = entries.find(match.combination[rows[firsts], None], at)
    chosen = np.broadcast_to(chosen, (len(firsts), len(along)))
    reached = np.bincount(runs[np.repeat(use.groups_needed, span)], minlength=len(firsts)) > 0
    yearly, base = 1 - use.values(chosen, lambda: reached), base_year - start
    left = np.ones(yearly.shape)
    left[:, base + 1 :] = np.cumprod(yearly[:, base + 1 :], axis=1)
    left[:, :base] = 1 / np.cumprod(yearly[:, base:0:-1], axis=1)[:, ::-1]
    values = left[runs, calendar - start].reshape(-1, span)
    gap = use.gaps_ahead(np.isnan(values))

    def keys_of(i: int) -> dict[str, Any]:
        cell = match.groups[i] * span + min(gap[i], span - 1)
        first, last = sorted((base, calendar[cell] - start))
        lacking = first + 1 + int((chosen[runs[cell], first + 1 : last + 1] < 0).argmax())
        its = match.keys_at(i, gap[i])
        return its | {"year": along[lacking]} if "year" in its else its

    match.refuse((gap >= 0) & use.needed, keys_of)
    return chosen[runs, calendar - start].reshape(-1, span), values, use.needed & (gap < 0)
