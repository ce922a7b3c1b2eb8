"""Which inputs a workbook can follow.

Only the step is traced: `prepare` is ordinary Python. So each input is tried at other values, and
the policy is prepared again. The input is live over the range in which all that it does is to move
some of the step's numbers along a straight line, as a sum assured moves a priced premium.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from actuarial.engine.preparing.chunk import open_chunk
from actuarial.explain.lookups import key_columns
from actuarial.explain.parts import changed, parts_in, same
from actuarial.explain.sources import COLUMN, Given, all_given, as_sheet, row_of
from actuarial.explain.subject import Subject
from actuarial.explain.tracing import STEPS, Traced
from actuarial.model.binding import Place
from actuarial.sheets.names import key

Moves: TypeAlias = Mapping[Place, float]
_ODD = 0.3719  # lands on no round number, so that rounding in `prepare` shows
_LARGE = 1e12


@attrs.frozen(kw_only=True, eq=False)
class Live:
    """How the step's numbers follow an input from `low` to `high`, or at the values in `among`.

    `slopes` is by place. The numbers that follow a blank input are simply that input.
    """

    given: Given
    slopes: Moves
    low: float
    high: float
    whole: bool
    among: tuple[float, ...]
    tried: Sequence[float]


@attrs.frozen(kw_only=True, eq=False)
class Inputs:
    """`live` goes by the place of the input."""

    given: Sequence[Given]
    live: Mapping[Place, Live]
    curve_is_live: bool


def find_inputs(subject: Subject, traced: Traced, used: Collection[Place]) -> Inputs:
    """`used` are the numbers that the formulas read."""
    trials = _Trials(subject, traced, used)
    given = all_given(subject, trials.row)
    if trials.moves({}) != {}:
        return Inputs(given=given, live={}, curve_is_live=False)
    # A band that lies between two trials would go unseen, so the keys of look-ups stay fixed.
    free = [one for one in given if one.place[0] != COLUMN or key(one.name) not in trials.keys]
    live_inputs = [live for one in free if (live := _follow(trials, one))]
    if not trials.hold_together(live_inputs):
        # One input changes what another does, as a loading changes the price of the sum assured.
        kept: list[Live] = []
        for live in live_inputs:
            kept += [live] if trials.hold_together([*kept, live]) else []
        live_inputs = kept
    unmoved = subject.shock.curve is None and trials.moves({}, shift=0.01) == {}
    return Inputs(
        given=given, live={live.given.place: live for live in live_inputs}, curve_is_live=unmoved
    )


class _Refused(Exception):
    """The run would not accept the input."""


class _Trials:
    def __init__(self, subject: Subject, traced: Traced, used: Collection[Place]) -> None:
        self.subject, self.base, self.used = subject, traced.parts, used
        self.idle = set(traced.symbolic) - set(used)
        sheet = subject.chunk.policies.sheet
        self.row, self.keys = row_of(sheet), set(map(key, key_columns(subject)))
        # A blank cell is a key too, whereas a column that is not there is none.
        self.blanks = {n: "" for n in sheet.columns if key(n) in self.keys and n not in self.row}
        self.blanks |= {"id": subject.policy} if "id" in self.keys else {}
        self.sheet = as_sheet(self.blanks | self.row)

    def prepared(self, changes: Mapping[Place, float], shift: float = 0.0) -> Moves | None:
        """The used numbers that differ after `changes`; None if anything else does."""
        portfolio, settings, cells = self.subject.portfolio, self.subject.settings, {}
        try:
            for place, value in changes.items():
                if place[0] == COLUMN:
                    cells[place[1]] = value
                else:
                    portfolio = changed(portfolio, place, value)
            if shift:
                settings = attrs.evolve(settings, curve=settings.curve.shifted(shift))
            sheet = as_sheet(self.blanks | self.row | cells) if cells else self.sheet
            with np.errstate(all="ignore"):
                parts = parts_in(open_chunk(portfolio, settings, sheet).points)
        except Exception as error:  # whatever a plugin makes of a value it never expected
            raise _Refused from error
        if parts.keys() != self.base.keys() or not 0 < parts[STEPS] <= self.base[STEPS]:
            return None
        moved = {
            place: part
            for place, part in parts.items()
            if not (place in self.idle and isinstance(part, float))
            and not same(part, self.base[place])
        }
        followed = all(p in self.used and isinstance(x, float) for p, x in moved.items())
        return moved if followed else None

    def moves(self, changes: Mapping[Place, float], shift: float = 0.0) -> Moves | None:
        try:
            return self.prepared(changes, shift)
        except _Refused:
            return None

    def agree(self, changes: Iterable[tuple[Given, Moves, float]], moves: Moves | None) -> bool:
        """Whether inputs with those slopes, at those values, account for `moves`."""
        if moves is None:
            return False
        expected: dict[Place, float] = {}
        for given, slopes, value in changes:
            for place, slope in slopes.items():
                before = expected.get(place, self.base[place])
                blank = math.isnan(given.value) and math.isnan(before)
                expected[place] = value if blank else before + slope * (value - given.value)
        for place in {*expected, *moves}:
            base = self.base[place]
            slack = 1e-13 * abs(base) if math.isfinite(base) else 0.0
            pair = expected.get(place, base), moves.get(place, base)
            if not math.isclose(*pair, rel_tol=1e-11, abs_tol=slack):
                return False
        return True

    def hold_together(self, inputs: Sequence[Live]) -> bool:
        changes = [(live.given, live.slopes, live.tried[0]) for live in inputs]
        return self.agree(changes, self.moves({given.place: x for given, _, x in changes}))


def _follow(trials: _Trials, given: Given) -> Live | None:
    if not isinstance(given.value, float):
        return None
    whole = not given.among and given.value.is_integer() and _only_whole(trials, given)
    points: dict[float, Moves] = {}
    slopes: Moves = {}
    for ladder in _ladders(given, whole):
        for value in ladder:
            moves = trials.moves({given.place: value})
            if moves is None:
                break
            more = {**points, value: moves}
            line = _slopes(trials, given, more)
            if not all(trials.agree([(given, line, x)], trial) for x, trial in more.items()):
                break
            points, slopes = more, line
    # Any two points lie on a line.
    if not slopes or len(points) < 2:
        return None
    reached = [x for x in (*points, given.value) if not math.isnan(x)]
    return Live(
        given=given,
        slopes=slopes,
        low=min(reached),
        high=max(reached),
        whole=whole,
        among=tuple(sorted(reached)) if given.among else (),
        tried=list(points),
    )


def _only_whole(trials: _Trials, given: Given) -> bool:
    if given.high - given.low <= 2 or given.place[0] == "expenses":
        return False
    for step in (_ODD, -_ODD):
        try:
            trials.prepared({given.place: given.value + step})
        except _Refused:
            continue
        return False
    return True


def _ladders(given: Given, whole: bool) -> tuple[list[float], list[float]]:
    """Values to try upwards and downwards, nearest first."""
    low, high = max(given.low, -_LARGE), min(given.high, _LARGE)
    blank = math.isnan(given.value)
    start = max(low, 0.0) if blank else given.value
    if given.among:
        values = list(given.among)
    elif given.place[0] == "expenses":  # which no `prepare` sees
        values = [low, high, min(start + _ODD / 10, high)]
    elif whole:
        values = [start + way * step for way in (1, -1) for step in (1, 2, 5, 15, 30)]
    else:
        size = abs(start) or min((high - low) / 50, 1.0)
        up = [start + size * times for times in (_ODD, 10 * _ODD, 1000 * _ODD)]
        values = [*up, high, start - size * _ODD, start / 100, 0.0, given.low]
    inside = sorted({x for x in values if low <= x <= high})
    below = [x for x in reversed(inside) if x < start or (blank and x == start)]
    return [x for x in inside if x > start], below


def _slopes(trials: _Trials, given: Given, points: Mapping[float, Moves]) -> Moves:
    """From the furthest point, which loses the fewest digits."""
    if math.isnan(given.value):
        return {place: 1.0 for moves in points.values() for place in moves}
    far = max(points, key=lambda x: abs(x - given.value))
    rises: dict[Place, Any] = {p: x - trials.base[p] for p, x in points[far].items()}
    slopes = {place: rise / (far - given.value) for place, rise in rises.items()}
    tidy = {p: float(f"{slope:.6g}") for p, slope in slopes.items()}
    return {p: tidy[p] if math.isclose(tidy[p], s, rel_tol=1e-13) else s for p, s in slopes.items()}
