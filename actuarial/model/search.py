"""Finding where a costly function of one number reaches a level."""

from collections.abc import Callable
from functools import cache

import attrs

_STRIDES = (1 / 64, 1 / 16, 1 / 4, 1 / 2, 3 / 4, 1)  # shares of the way to each end


@attrs.frozen
class Search:
    """`at` is None if the level was not reached. The function was seen from `least` to `most`.

    It `jumps` if it passes the level without taking it.
    """

    at: float | None
    least: float | None
    most: float | None
    jumps: bool = False


def nearest_crossing(
    function: Callable[[float], float | None], level: float, start: float, low: float, high: float
) -> Search:
    """Search for the input nearest to `start` at which `function` reaches `level`.

    The search moves outwards in both directions, as far as `low` and `high`. `function` returns
    None for an input at which it is undefined.
    """
    from scipy.optimize import brentq

    seen: list[float] = []

    @cache
    def gap(x: float) -> float | None:
        value = function(x)
        if value is None:
            return None
        seen.append(value)
        return value - level

    def within(x: float, otherwise: float) -> float:
        value = gap(x)
        return otherwise if value is None else value

    start = min(max(start, low), high)
    if gap(start) == 0:
        return Search(start, level, level)
    ends = [end for end in (high, low) if end != start]
    trials = [(start + (end - start) * share, end) for share in _STRIDES for end in ends]
    last, best, jumps = dict.fromkeys(ends, start), None, False
    for x, end in sorted(trials, key=lambda trial: abs(trial[0] - start)):
        before, last[end] = last[end], x
        if best is not None and abs(before - start) >= abs(best - start):
            continue
        near, far = gap(before), gap(x)
        if near is not None and far is not None and near * far <= 0:
            root = float(brentq(within, before, x, args=(far,), xtol=1e-12 * (high - low)))
            if best is None or abs(root - start) < abs(best - start):
                best, jumps = root, abs(within(root, far)) > 1e-4 * abs(far - near)
    return Search(best, min(seen, default=None), max(seen, default=None), jumps)
