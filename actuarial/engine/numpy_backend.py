"""Running a program untraced, on blocks of policies by paths that fit the processor's cache."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from actuarial.engine.blame import naming_the_line
from actuarial.engine.contract import Contract
from actuarial.engine.market import Series, StepMarket, absent
from actuarial.engine.program import Carried, Output, Program, Totals
from actuarial.model.binding import bind
from actuarial.model.lookup import Value
from actuarial.model.time import Time

_CELLS = 32_768  # policies times paths in one block
_POLICIES = 4096


def run_numpy(program: Program, contract: Contract, series: Series, rows: slice) -> Totals:
    """The program's totals over `rows` of the contract, averaged over the paths in `series`."""
    paths = max((values.shape[1] for values in series.values() if values.ndim == 2), default=1)
    size = min(max(_CELLS // paths, 1), _POLICIES)
    totals: Totals = {}
    with np.errstate(all="ignore"), naming_the_line():
        for start in range(rows.start, rows.stop, size):
            block = slice(start, min(start + size, rows.stop))
            policies = block_of(contract, block)
            within = slice(block.start - rows.start, block.stop - rows.start)
            for step, live, output in _terms(program, policies, series):
                _add(totals, output, live, step, within, rows.stop - rows.start, contract, series)
    return totals


def block_of(contract: Contract, rows: slice | list[int]) -> Contract:
    """Some policies, as columns that broadcast against paths."""
    return bind(contract, lambda _, values: _frozen(values[rows, None]))


def _frozen(value: Value) -> Value:
    """`a += b` in a step must not change what later steps, passes and threads will read."""
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    return value


def time_at(contract: Contract, step: int) -> Time:
    year, step_in_year = np.divmod(contract.elapsed + step, contract.steps_per_year)
    opening_year = np.maximum(contract.elapsed // contract.steps_per_year, 0)
    time = contract.time(np.float64(step), year, step_in_year, year - opening_year)
    for value in (year, step_in_year, time.anniversaries, time.at_issue, time.last, time.age):
        _frozen(value)
    return time


def market_at(contract: Contract, series: Series, step: int) -> StepMarket:
    def read(name: str, offset: int | None) -> Value:
        if name not in series:
            return absent(name)
        return series[name][0 if offset is None else step + offset]

    return StepMarket(read, contract.funds)


def _terms(
    program: Program, contract: Contract, series: Series
) -> Iterator[tuple[int, Value, Output]]:
    carried = program.start(contract, market_at(contract, series, 0))
    tape = []
    steps = range(int(contract.steps.max()))
    for step in steps:
        carried = {key: _frozen(value) for key, value in carried.items()}
        sold = contract.elapsed + step >= 0
        time, market = time_at(contract, step), market_at(contract, series, step)
        following, outputs = program.step(contract, time, market, carried)
        if program.backward:
            tape.append(carried)
        carried = {**carried, **_only(sold, following, carried)}
        live = sold & (step < contract.steps)
        yield from ((step, live, output) for output in outputs)
    later: Carried = defaultdict(int)
    for step in reversed(steps if program.backward else ()):
        time, market = time_at(contract, step), market_at(contract, series, step)
        values, outputs = program.step_back(contract, time, market, tape.pop(), later)
        live = step < contract.steps
        later = defaultdict(int, _only(live, values, later))
        yield from ((step, live, output) for output in outputs)


def _only(where: Value, new: Carried, old: Carried) -> Carried:
    return new if where.all() else {key: np.where(where, new[key], old[key]) for key in new}


def _add(
    totals: Totals,
    output: Output,
    live: Value,
    step: int,
    block: slice,
    policies: int,
    contract: Contract,
    series: Series,
) -> None:
    year, step_in_year = divmod(step, contract.steps_per_year)
    if output.by == "year" and step_in_year:
        return
    counted = live if output.when is True else live & output.when
    terms = np.where(counted, output.value, 0.0)
    key = output.by, output.key
    if key not in totals:
        steps = len(series["discount"]) - 1
        totals[key] = np.zeros(total_shape(output.by, policies, steps, contract.steps_per_year))
    if output.by == "policy":
        totals[key][block] += terms[:, 0]
    elif output.by == "policy_and_step":
        if terms.shape[1] > totals[key].shape[2]:
            totals[key] = np.repeat(totals[key], terms.shape[1], axis=2)
        totals[key][block, step] += terms
    else:
        totals[key][year if output.by == "year" else step] += terms.sum()


def total_shape(by: str, policies: int, steps: int, steps_per_year: int) -> tuple[int, ...]:
    """By policy and step, the last axis is for paths: 1 long if the total does not vary by them."""
    return {
        "policy": (policies,),
        "step": (steps,),
        "year": (-(-steps // steps_per_year),),
        "policy_and_step": (policies, steps, 1),
    }[by]
