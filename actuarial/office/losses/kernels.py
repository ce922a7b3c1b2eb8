"""The compiled loops of the stochastic method. Arrays are those of `MarkovChain`."""

from typing import Any

import numpy as np

from actuarial.scenarios.compiling import compiled
from actuarial.scenarios.ziggurat import random_bits
from actuarial.values import FloatArray, IntArray

_UNIT = 2.0**-53
_SLOT_BITS = 12
_CHUNK = 1024  # trials at a time, to stay in the nearest cache


@compiled
def _uniform(bits: Any) -> float:
    return float(np.int64(bits >> np.uint64(11))) * _UNIT


@compiled
def add_trials(
    source: IntArray,
    target: IntArray,
    chance: FloatArray,
    cash: FloatArray,
    opening: FloatArray,
    count: FloatArray,
    seeds: Any,
    per_path: int,
    first_trial: int,
    start: int,
    losses: FloatArray,
) -> None:
    """Add every life to `losses`, the trials from `start` on, of which each path has `per_path`.

    One draw picks a life's first move, by inverting its distribution. Only a life that moves to
    another state draws again. `first_trial` is the number of trial 0 in the whole run.
    """
    states, branches, steps = len(opening), cash.shape[0], cash.shape[1]
    paid, hazard = np.zeros((states, steps + 1)), np.zeros((states, steps + 1))
    staying = np.ones((states, steps + 1))
    cumulative, amounts = np.empty(branches * steps + 1), np.empty(branches * steps + 1)
    arrivals = np.empty((branches * steps + 1, 2), np.int64)
    draws = np.empty(_CHUNK, np.uint64)
    guide, settled = np.zeros(1 << _SLOT_BITS, np.int64), np.zeros(1 << _SLOT_BITS)
    stop, moves = start + len(losses), False
    for branch in range(states, branches):
        moves = moves or target[branch] >= 0
    for row in range(len(count)):
        lives = int(np.ceil(count[row]))
        if not lives:
            continue
        for path in range(start // per_path, (stop - 1) // per_path + 1):
            probabilities = chance[:, :, row, min(path, chance.shape[3] - 1)]
            pays = cash[:, :, row, min(path, cash.shape[3] - 1)]
            for state in range(states):
                staying[state, 0] = opening[state, row]
                for step in range(steps):
                    paid[state, step + 1] = paid[state, step] + pays[state, step]
                    staying[state, step + 1] = staying[state, step] * probabilities[state, step]
                    if moves:
                        force = -np.log(max(probabilities[state, step], 1e-30))
                        hazard[state, step + 1] = hazard[state, step] + force
            _first_moves(
                source, target, probabilities, pays, staying, paid, cumulative, amounts, arrivals
            )
            low, high = max(start, path * per_path), min(stop, (path + 1) * per_path)
            # A draw's first bits choose a slot, which mostly settles the move without a search.
            # Few draws would not repay the making of many slots.
            width = min(max(int(np.log2((high - low) * lives)) - 2, 1), _SLOT_BITS)
            _fill_slots(cumulative, amounts, guide[: 1 << width], settled)
            shift = np.uint64(64 - width)
            for life in range(lives):
                share, seed = min(count[row] - life, 1.0), random_bits(seeds[row], life)
                for first in range(low, high, _CHUNK):
                    block = losses[first - start : min(first + _CHUNK, high) - start]
                    _draw(seed, first_trial + first, draws[: len(block)])
                    _add_first_moves(
                        block, share, draws, shift, settled, guide, cumulative, amounts
                    )
                    for trial in range(len(block) if moves else 0):
                        bits = draws[trial]
                        pick = _pick(cumulative, guide[bits >> shift], _uniform(bits))
                        there, when = arrivals[pick, 0], arrivals[pick, 1]
                        later = _after(
                            there, when, bits, source, target, probabilities, pays, paid, hazard
                        )
                        block[trial] += share * later


def _draw_on_numpy(seed: Any, first: int, draws: Any) -> None:
    draws[:] = random_bits(seed, first + np.arange(len(draws)))


@compiled(without_numba=_draw_on_numpy)
def _draw(seed: Any, first: int, draws: Any) -> None:
    """Apart from their use, so that the processor makes several at once."""
    for trial in range(len(draws)):
        draws[trial] = random_bits(seed, first + trial)


def _add_first_moves_on_numpy(
    losses: FloatArray,
    share: float,
    draws: Any,
    shift: Any,
    settled: FloatArray,
    guide: IntArray,
    cumulative: FloatArray,
    amounts: FloatArray,
) -> None:
    moves = cumulative[: np.argmax(cumulative > 1) + 1]  # the rest has not been filled
    uniforms = (draws[: len(losses)] >> np.uint64(11)) * _UNIT
    losses += share * amounts[np.searchsorted(moves, uniforms, side="right")]


@compiled(without_numba=_add_first_moves_on_numpy)
def _add_first_moves(
    losses: FloatArray,
    share: float,
    draws: Any,
    shift: Any,
    settled: FloatArray,
    guide: IntArray,
    cumulative: FloatArray,
    amounts: FloatArray,
) -> None:
    for trial in range(len(losses)):
        slot = draws[trial] >> shift
        amount = settled[slot]
        if np.isnan(amount):
            amount = amounts[_pick(cumulative, guide[slot], _uniform(draws[trial]))]
        losses[trial] += share * amount


@compiled
def _fill_slots(
    cumulative: FloatArray, amounts: FloatArray, guide: IntArray, settled: FloatArray
) -> None:
    """For equal slots of 0 to 1: the first move in each, and its amount or NaN if it has more."""
    slots, slot, move = len(guide), 0, 0
    while slot < slots:
        edge = min(cumulative[move], 1.0) * slots
        whole, reached = int(edge), int(np.ceil(edge))
        guide[slot:reached] = move
        settled[slot:whole] = amounts[move]
        settled[whole:reached] = np.nan
        slot, move = reached, move + 1


@compiled
def _first_moves(
    source: IntArray,
    target: IntArray,
    probabilities: FloatArray,
    pays: FloatArray,
    staying: FloatArray,
    paid: FloatArray,
    cumulative: FloatArray,
    amounts: FloatArray,
    arrivals: IntArray,
) -> None:
    """Fill the last three with each first move that can happen, and last with never moving.

    They go by branch and then by step, so that a change in one rate affects only a few lives.
    """
    states, branches, steps = len(paid), probabilities.shape[0], probabilities.shape[1]
    size, total = 0, 0.0
    for number in range(branches):
        branch = (number + states) % branches
        for step in range((steps - 1) * (branch < states), steps):
            mass = staying[source[branch], step] * probabilities[branch, step]
            if mass > 0:
                total += mass
                cumulative[size] = total
                amounts[size] = paid[source[branch], step] + pays[branch, step]
                arrivals[size, 0], arrivals[size, 1] = target[branch], step + 1
                size += 1
    cumulative[size - 1] = 2.0  # it takes whatever rounding has left


@compiled
def _pick(cumulative: FloatArray, move: int, draw: float) -> int:
    """The move that `draw` falls on, searching from `move`."""
    while cumulative[move] <= draw:
        move += 1
    return move


@compiled
def _after(
    state: int,
    step: int,
    bits: Any,
    source: IntArray,
    target: IntArray,
    probabilities: FloatArray,
    pays: FloatArray,
    paid: FloatArray,
    hazard: FloatArray,
) -> float:
    """What is paid to a life who is in `state` at the start of `step`: two draws for each stay."""
    loss, steps, states = 0.0, probabilities.shape[1], len(paid)
    while state >= 0 and step < steps:
        bits = random_bits(bits, 0)
        limit = hazard[state, step] - np.log1p(-_uniform(bits))
        leaves, beyond = step, steps + 1
        while beyond - leaves > 1:
            middle = (leaves + beyond) // 2
            leaves, beyond = (
                (middle, beyond) if hazard[state, middle] <= limit else (leaves, middle)
            )
        loss += paid[state, leaves] - paid[state, step]
        if leaves == steps:
            break
        left, taken = _uniform(random_bits(bits, 1)) * (1 - probabilities[state, leaves]), state
        for branch in range(states, len(source)):
            if source[branch] == state and probabilities[branch, leaves] > 0 and left >= 0:
                left, taken = left - probabilities[branch, leaves], branch
        loss += pays[taken, leaves]
        state, step = target[taken], leaves + 1
    return loss
