"""Timing contestants, each in a process of its own so that its peak memory is its own."""

import math
import multiprocessing
import os
import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    value: object


class Row(NamedTuple):
    """`ratio` meets its target if it lies from `least` to `most`."""

    work: str
    measure: str
    ratio: float
    detail: str
    least: float = 0
    most: float = math.inf

    def __str__(self):
        target = f"{self.least:g} or more" if self.least else f"{self.most:g} or less"
        target = "" if not self.least and math.isinf(self.most) else target
        met = "" if self.least <= self.ratio <= self.most else " **missed**"
        ratio = f"{self.ratio:,.{2 if self.ratio < 10 else 0}f}"
        return f"| {self.work} | {self.measure} | {ratio} | {target}{met} | {self.detail} |"


def peak_megabytes():
    status = Path("/proc/self/status")
    if status.exists():
        line = next(x for x in status.read_text().splitlines() if x.startswith("VmHWM"))
        return int(line.split()[1]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


_ready = []  # in a contestant's own process: its work


def _set_up(contestant, *arguments):
    _ready.append(contestant(*arguments))


def _time(calls):
    best = math.inf
    for _ in range(calls):
        started = time.perf_counter()
        value = _ready[0]()
        best = min(best, time.perf_counter() - started)
    return Timing(best, peak_megabytes(), value)


def _process():
    return ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn"))


def apart(function, *arguments):
    with _process() as pool:
        return pool.submit(function, *arguments).result()


def race(*entries, rounds=7, calls=1):
    """Each entry is a contestant and its arguments; calling it returns the work to time.

    They take turns, so that a busy moment slows them all, and each keeps its best time.
    """
    with ExitStack() as stack:
        pools = [stack.enter_context(_process()) for _ in entries]
        for pool, entry in zip(pools, entries, strict=True):
            pool.submit(_set_up, *entry).result()
        turns = [[pool.submit(_time, calls).result() for pool in pools] for _ in range(rounds)]
    return [
        own[-1]._replace(seconds=min(t.seconds for t in own)) for own in zip(*turns, strict=True)
    ]


def warm(contestant, *arguments):
    """Fill the kernel cache, so that the compiler's memory is not counted."""
    race((contestant, *arguments), rounds=1)


def processes(folder, *commands, rounds=7, environments=None):
    """Whole Python processes in turn: the best time of each, and what it printed.

    Each may keep its bytecode in `folder`, as an installed package has its own.
    """
    bytecode = {"PYTHONPYCACHEPREFIX": str(folder), "PYTHONDONTWRITEBYTECODE": ""}

    def once(arguments, variables):
        started, command = time.perf_counter(), [sys.executable, *arguments]
        environment = os.environ | variables | bytecode
        done = subprocess.run(command, capture_output=True, check=True, env=environment)
        return time.perf_counter() - started, done.stdout

    entries = list(zip(commands, environments or [{}] * len(commands), strict=True))
    turns = ([once(*entry) for entry in entries] for _ in range(rounds))
    return map(min, zip(*turns, strict=True))


def agree(*values, within=1e-9):
    if not all(math.isclose(value, values[0], rel_tol=within) for value in values):
        raise SystemExit(f"The contestants disagree, so no time counts: {values}")


def shown(timing):
    return f"{timing.seconds:.3g} s, {timing.megabytes:,.0f} MB"


def faster(work, name, ours, theirs, least=0):
    ratio = theirs.seconds / ours.seconds
    return Row(work, f"times as fast as {name}", ratio, f"{shown(ours)}; {shown(theirs)}", least)


def slower(work, name, ours, theirs, most=math.inf):
    ratio = ours.seconds / theirs.seconds
    return Row(work, f"time over {name}", ratio, f"{shown(ours)}; {shown(theirs)}", most=most)
