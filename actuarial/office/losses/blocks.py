"""A run's policies in blocks of rows, as the methods of reserving take them."""

from collections.abc import Iterator

import attrs
import numpy as np

from actuarial.engine.dispatch.projector import Projector
from actuarial.engine.preparing.portfolio import PreparedPortfolio
from actuarial.engine.reductions import FORGOES
from actuarial.engine.workers import Pending

CELLS = 500_000  # rows times steps times paths in one block
_ROWS = 4096
_COHORTS = 25  # about how many times larger a chain is with a state for each paid-up date


@attrs.frozen(eq=False)
class Block:
    """Some `rows` of a chunk. `first` is the position of the first in the whole policy file."""

    chunk: Pending
    rows: slice
    first: int
    lives: float
    cells: int


def blocks(prepared: PreparedPortfolio, paths: int = 1) -> Iterator[Block]:
    """Their size depends on the run alone, so that sums do not depend on the workers."""
    cohorts = _COHORTS if (FORGOES, None) in prepared.transitions else 1
    per_row = max(prepared.steps, 1) * paths * cohorts
    size, offset = int(np.clip(CELLS // per_row, 1, _ROWS)), 0
    for chunk, summary in zip(prepared.chunks, prepared.parts, strict=True):
        for start in range(0, len(summary.count), size):
            rows = slice(start, min(start + size, len(summary.count)))
            lives = float(np.ceil(summary.count[rows]).sum())
            yield Block(chunk, rows, offset + start, lives, (rows.stop - start) * per_row)
        offset += len(summary.count)


def count_warnings(projector: Projector) -> tuple[str, ...]:
    return tuple(
        f"{name}: {rows:,} of {len(prepared):,} rows have a count that is not whole. In a loss "
        "distribution, the fraction is one more life with that share of the amounts."
        for name, prepared in projector.portfolios.items()
        if (rows := np.count_nonzero(prepared.count % 1))
    )
