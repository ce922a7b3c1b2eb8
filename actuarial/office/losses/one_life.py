"""The compiled loop of the exact method. Arrays are those of `MarkovChain`."""

import numpy as np

from actuarial.scenarios.compiling import compiled
from actuarial.values import FloatArray, IntArray

_FAR = 2**61  # beyond any cell


@compiled
def one_life(
    source: IntArray,
    target: IntArray,
    chance: FloatArray,
    cash: FloatArray,
    opening: FloatArray,
    most_cells: int,
) -> tuple[int, FloatArray, int]:
    """One life's loss on the whole numbers: the least, the chances from there, and the most
    roundings on any way through. The chances are empty if they would take over `most_cells`.

    Each move is shared between its two neighbours so as to keep its mean. What is paid while a
    life stays in one state is carried beside the grid, and is rounded only when it moves on.
    """
    states, (branches, steps) = len(opening), cash.shape
    paid = np.zeros((states + 1, steps + 2))  # the last state is for those who have left
    for state in range(states):
        for step in range(steps):
            paid[state, step + 1] = paid[state, step] + cash[state, step]
    cells, width = np.zeros((states + 1, 0)), 0
    least, most = np.full(states + 1, _FAR), np.full(states + 1, -_FAR)
    low, high, roundings = least.copy(), most.copy(), np.zeros(states + 1, np.int64)
    lows, highs, so_far = low.copy(), high.copy(), roundings.copy()  # as each step opens
    for filling in (False, True):  # the first time round finds the room that each state needs
        cells = np.zeros((states + 1, width))
        for state in range(states + 1):
            starts = state < states and opening[state] > 0
            low[state], high[state] = (0, 0) if starts else (_FAR, -_FAR)
            roundings[state] = 0
            if filling and starts:
                cells[state, -least[state]] = opening[state]
        before = np.empty_like(cells)
        for step in range(steps + 1):
            for state in range(states):
                lows[state], highs[state], so_far[state] = low[state], high[state], roundings[state]
                least[state] = min(least[state], low[state])
                most[state] = max(most[state], high[state])
                if chance[state, min(step, steps - 1)] == 0:  # nobody stays
                    low[state], high[state] = _FAR, -_FAR
                if filling and lows[state] <= highs[state]:
                    for cell in range(lows[state] - least[state], highs[state] + 1 - least[state]):
                        before[state, cell] = cells[state, cell]
                        cells[state, cell] *= chance[state, min(step, steps - 1)]
            ended = step == steps
            for branch in range(0 if ended else states, states if ended else branches):
                state, to = source[branch], -1 if ended else target[branch]
                probability = 1.0 if ended else chance[branch, step]
                if probability == 0 or lows[state] > highs[state]:
                    continue
                shift = paid[state, step] - paid[to, step + 1]
                shift += 0.0 if ended else cash[branch, step]
                whole = int(np.floor(shift))
                part = shift - whole
                low[to] = min(low[to], lows[state] + whole)
                high[to] = max(high[to], highs[state] + whole + 1)
                roundings[to] = max(roundings[to], so_far[state] + 1)
                for cell in range(lows[state], highs[state] + 1 if filling else lows[state]):
                    mass = before[state, cell - least[state]] * probability
                    at = cell + whole - least[to]
                    cells[to, at] += mass * (1 - part)
                    cells[to, at + 1] += mass * part
        least[-1], most[-1] = low[-1], high[-1]
        for state in range(states + 1):
            width = max(width, most[state] + 1 - least[state])
        if width > most_cells:
            return 0, np.zeros(0), 0
    return low[-1], cells[-1, : high[-1] + 1 - low[-1]].copy(), roundings[-1]
